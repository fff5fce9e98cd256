// The kernels of the angle basis, as the host calls them.
#pragma once

#include <cuda_runtime.h>

#include "angle/phases.hpp"

namespace rotorloop::angle {

/// The replicas of one point in a GPU's memory. Each part of all of them lies side by side.
struct DeviceReplicas {
  int count;
  const std::uint32_t* numbers;
  std::uint64_t goal;
  ReplicaView first;
  PhaseScratch first_scratch;

  // How far apart the parts of two replicas are.
  std::size_t beads, series, counts, tie_words, totals, for_sweep_end;

  [[nodiscard]] HOST_DEVICE ReplicaView replica(std::size_t k) const {
    return {first.state + k, first.path + k * beads, first.series + k * series, first.counts + k * counts,
            numbers[k]};
  }

  [[nodiscard]] HOST_DEVICE PhaseScratch scratch(std::size_t k) const {
    const PhaseScratch& all = first_scratch;
    return {all.sums + k * beads,         all.flip_bits + k * beads, all.parents + k * beads,
            all.tie_bits + k * tie_words, all.totals + k * totals,   all.for_sweep_end + k * for_sweep_end};
  }
};

constexpr int kMostThreadsInBlock = 1024;
/// A grid is no higher than this.
constexpr int kMostReplicasInGrid = 65535;

// `view` has its tables on the device. Replicas at their goal stay as they are.

/// A block takes a replica through whole sweeps, with a barrier after each phase.
void launch_sweeps_in_blocks(const PointView& view, const DeviceReplicas& replicas, int threads, int sweeps,
                             cudaStream_t stream);

/// A row of blocks takes a replica through one phase, which has so many items.
void launch_phase(const PointView& view, const DeviceReplicas& replicas, const Phase& phase, int items,
                  int blocks_in_row, cudaStream_t stream);
void launch_sweep_end(const PointView& view, const DeviceReplicas& replicas, cudaStream_t stream);

}  // namespace rotorloop::angle
