#pragma once

#include "results/run_state.hpp"

namespace rotorloop {

/// The bytes of series.h5, which docs/files.md describes. The file is built in memory, so that HDF5
/// never holds a half-written file or a lock on the disk.
std::string encode_series(const RunState& state, const Results& results);

}  // namespace rotorloop
