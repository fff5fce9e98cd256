// Replicas as the kernels see them, and the lists that say which of them a launch works on.
#pragma once

#include "device_memory.hpp"
#include "momentum/replica_view.hpp"

namespace rotorloop::momentum {

struct DeviceReplica {
  ReplicaView view;  ///< Its pointers lead into device memory.
  Bead* strips;      ///< Room for a second form of the path, if the point has directed loops; see strips.hpp.
  std::uint64_t goal;
  int point;  ///< An index into the views that set_points() was given.
};

/// Indices into an array of replicas. Kernels fill such lists, so their length is in device memory too, and
/// the host can queue many launches without waiting for any.
struct WorkList {
  int* items;
  int* count;
};

/// Counts the replicas that have not reached their goal, and waits for the device to do so. `scratch` is kept
/// from call to call.
std::size_t count_behind(const DeviceArray<DeviceReplica>& replicas, DeviceArray<char>& scratch);

}  // namespace rotorloop::momentum
