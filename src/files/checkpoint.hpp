// The checkpoint format, which docs/files.md describes. Ranks send each other replicas in it too.
#pragma once

#include <string_view>

#include "results/run_state.hpp"

namespace rotorloop {

std::string encode_checkpoint(const RunState& state);

/// Throws std::runtime_error, with the cause, if the bytes are damaged.
RunState decode_checkpoint(std::string_view bytes);

void encode_replica(const PointView& view, const Replica& replica, std::string& bytes);

/// Reads a replica off the front of `bytes`, and checks that a sampler can go on from it.
Replica decode_replica(const PointView& view, std::uint32_t number, std::string_view& bytes);

}  // namespace rotorloop
