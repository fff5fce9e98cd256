// Launches the kernels on the current device. None of these functions waits for it.
#pragma once

#include <span>

#include "device_replica.hpp"

namespace rotorloop::momentum {

/// The number of views that fit in constant memory.
constexpr int kMostDevicePoints = 128;

void set_points(std::span<const PointView> points);

/// What the launches need to know of a GPU.
struct DeviceLimits {
  int multiprocessors = 0;
  int shared_bytes = 0;  ///< The most shared memory that one block can have.
};

/// How the replicas of a point are launched. Points with equal shapes share their launches.
struct LaunchShape {
  bool resident;  ///< Whether a path fits in shared memory.
  bool seams;
  bool directed_loops;
  int warps;
  int shared_bytes;
  int tiles;    ///< The blocks that share a replica's path, if it is not resident.
  int colours;  ///< The launches for a sweep's cluster-loops, if the path is not resident.

  LaunchShape(const PointView& view, const DeviceLimits& limits);
  auto operator<=>(const LaunchShape&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

/// How many blocks of a resident shape a multiprocessor runs at once.
int blocks_per_multiprocessor(const LaunchShape& shape);

/// A budget is counted in directed-loop steps. This returns the steps that the rest of a sweep counts as.
HOST_DEVICE int budget_of_classes(const Grid& grid) {
  constexpr int kClusterLoopsInAStep = 32, kStepsInAMeasurement = 64;
  return grid.cluster_loops() / kClusterLoopsInAStep + kStepsInAMeasurement;
}

/// For a resident shape: whole sweeps, a block to a replica, until its goal or the end of its budget.
void launch_whole_sweeps(const LaunchShape& shape, const DeviceReplica* replicas, int count, int budget);

/// For a shape that is not resident and has no directed loops: one sweep of each replica in `list`.
void launch_local_sweep(const LaunchShape& shape, const DeviceReplica* replicas, int count,
                        const WorkList& list);

// ---- Lanes walk the directed loops, in legs ----

enum class PathForm { rows, strips };

/// Brings one form of the paths in `list` up to date from the other.
void launch_conversion(const LaunchShape& shape, const DeviceReplica* replicas, int count,
                       const WorkList& list, PathForm to);

/// A leg is a fixed number of directed-loop steps by all lanes. At its start, each replica that is behind its
/// goal is in one of these lists.
struct LegLists {
  WorkList ready;    ///< These must be measured, and have their cluster-loops updated.
  WorkList walking;  ///< These are in the middle of their directed loops.
};

/// Launches one leg. The replicas that are ready join the walkers, and all walkers then take about `steps`
/// steps and enter the lists `next`. Those lists must be empty, so each leg also clears the two counts that
/// the leg after it will fill.
void launch_leg(const LaunchShape& shape, const DeviceLimits& limits, const DeviceReplica* replicas,
                int count, const LegLists& now, const LegLists& next, int* counts_after_next, int steps);

}  // namespace rotorloop::momentum
