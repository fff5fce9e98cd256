// Writes series.h5, which docs/files.md describes: every replica's bins, for those who do
// their own statistics.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// The bytes of the file. `results` are those of `state`.
std::string encode_series(const RunState& state, const Results& results);

}  // namespace rotorloop
