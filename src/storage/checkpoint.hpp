// A whole run as the bytes of checkpoint.bin, which docs/files.md describes.
#pragma once

#include <string_view>

#include "registry/registry.hpp"
#include "state/run_state.hpp"

namespace rotorloop {

std::string encode_checkpoint(const RunState& state);

/// Reads every format that was released. Throws DamagedData, with the cause, if the bytes are damaged, and
/// InputError if they are whole but need a newer rotorloop.
RunState decode_checkpoint(std::string_view bytes, ChooseMethod choose = method_for);

}  // namespace rotorloop
