// Replicas as compressed bytes. Checkpoints hold them in this form, and ranks send them to each other in it.
//
// The replicas of a point are cut into blocks of a few megabytes, which threads compress side by side. A
// block names its columns and its fields, so it can be read whatever was added to the method since.
// docs/files.md has the layout.
#pragma once

#include <span>

#include "state/run_state.hpp"
#include "storage/bytes.hpp"

namespace rotorloop {

/// Writes those of the replicas `numbers` that have started.
void write_replicas(const RunState& run, const PointState& point, std::span<const std::uint32_t> numbers,
                    std::string& bytes);

/// Puts what write_replicas() wrote in its places in `point`. Throws DamagedData.
void read_replicas(const RunState& run, PointState& point, ByteReader& reader);

}  // namespace rotorloop
