// A replica as the kernels see it.
#pragma once

#include "device_memory.hpp"
#include "momentum/replica_view.hpp"

namespace rotorloop::momentum {

struct DeviceReplica {
  ReplicaView view;  ///< Into device memory.
  std::uint64_t goal;
  int point;  ///< Among those of set_points().
};

/// How many have not reached their goal. It waits for the device. `scratch` is kept from call to call.
std::size_t count_behind(const DeviceArray<DeviceReplica>& replicas, DeviceArray<char>& scratch);

}  // namespace rotorloop::momentum
