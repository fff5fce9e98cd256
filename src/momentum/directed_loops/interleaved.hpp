// The tuned CPU form of the directed loops. Each step waits for the one before, which leaves most of a core
// idle. So a thread takes the steps of several replicas in turn.
#pragma once

#include <span>

#include "momentum/sweep_driver.hpp"

namespace rotorloop::momentum {

/// With more replicas than this a core is no faster, for it is then bound by instructions.
constexpr std::size_t kInterleaved = 4;

/// Whether a point has directed loops, and a path small enough to be packed afresh in each stint.
inline bool interleaves(const PointView& point) {
  constexpr int kMostClusterLoops = 1 << 23;
  return point.has_directed_loops() && point.grid.cluster_loops() <= kMostClusterLoops;
}

/// Spends the driver's stint on up to kInterleaved replicas.
void sample_interleaved(std::span<const ReplicaView> replicas, SweepDriver& driver);

}  // namespace rotorloop::momentum
