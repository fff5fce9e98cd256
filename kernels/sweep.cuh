// Launches the sampling kernels on the current device.
#pragma once

#include <cuda_runtime.h>

#include <span>
#include <stdexcept>
#include <string>

#include "sampling/state.hpp"

namespace rotorloop {

inline void check(cudaError_t status, const char* doing) {
  if (status != cudaSuccess)
    throw std::runtime_error(std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status));
}

/// As many as constant memory holds.
constexpr int kMostDevicePoints = 128;

/// A replica in device memory.
struct DeviceChain {
  ReplicaView replica;
  std::uint64_t goal;
  int point;  ///< Among those of set_points().
};

/// How the replicas of a point are launched. Points with equal shapes share their launches.
struct LaunchShape {
  bool resident;  ///< Whether a path fits in shared memory.
  bool seams;
  int warps;
  int shared_bytes;
  int tiles;    ///< Blocks for each replica's colour class, if it is not resident.
  int colours;  ///< Launches for a sweep's cluster-loops, likewise.

  LaunchShape(const PointView& view, int shared_limit);
  auto operator<=>(const LaunchShape&) const = default;
};

/// Whether this build has code that the current device can run.
cudaError_t probe_kernels();

void set_points(std::span<const PointView> points);

/// Queues work for each chain until it has reached its goal or spent `budget`, whose unit is about
/// one directed-loop step.
void launch_sweeps(const LaunchShape& shape, const DeviceChain* chains, int count, int budget);

}  // namespace rotorloop
