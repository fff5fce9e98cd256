// The migration from checkpoints of format 1, which had a fixed layout and no names.
#pragma once

#include "state/run_state.hpp"
#include "storage/bytes.hpp"

namespace rotorloop {

/// The only method that format 1 knew, and the bins that it always kept.
constexpr const char* kFormat1Method = "momentum";
constexpr BinCapacities kFormat1Bins{.warmup = {64}, .measured = {128}, .profiles = {4}};

/// Reads all that follows the header into `run`. Throws DamagedData.
void read_format_1_points(RunState& run, ByteReader& reader);

}  // namespace rotorloop
