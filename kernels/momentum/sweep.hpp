// Launches the sampling kernels on the current device.
#pragma once

#include <span>

#include "device_replica.hpp"

namespace rotorloop::momentum {

/// As many as constant memory holds.
constexpr int kMostDevicePoints = 128;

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

void set_points(std::span<const PointView> points);

/// Queues work for each replica until it has reached its goal or spent `budget`, whose unit is about
/// one directed-loop step.
void launch_sweeps(const LaunchShape& shape, const DeviceReplica* replicas, int count, int budget);

}  // namespace rotorloop::momentum
