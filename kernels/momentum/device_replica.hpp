// Replicas as the kernels see them, and the lists that say which of them a launch works on.
#pragma once

#include "device_memory.hpp"
#include "momentum/replica_view.hpp"

namespace rotorloop::momentum {

struct DeviceReplica {
  ReplicaView view;  ///< Into device memory.
  Bead* strips;      ///< Room for a second form of the path, if the point has directed loops; see strips.hpp.
  std::uint64_t goal;
  int point;  ///< Among those of set_points().
};

/// Indices into an array of replicas. Kernels fill such lists, so their length is in device memory too, and
/// the host can queue many launches without waiting for any.
struct WorkList {
  int* items;
  int* count;
};

/// How many have not reached their goal. It waits for the device. `scratch` is kept from call to call.
std::size_t count_behind(const DeviceArray<DeviceReplica>& replicas, DeviceArray<char>& scratch);

}  // namespace rotorloop::momentum
