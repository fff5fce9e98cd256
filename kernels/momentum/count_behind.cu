// Thrust is slow to compile, so its use has a file of its own.
#include <thrust/count.h>
#include <thrust/system/cuda/execution_policy.h>

#include "device_replica.hpp"

namespace rotorloop::momentum {
namespace {

struct IsBehind {
  __device__ bool operator()(const DeviceReplica& replica) const {
    return replica.view.state->sweep < replica.goal;
  }
};

/// Thrust's own allocator asks the driver for memory in every call, and throws from a destructor
/// after a fault.
struct ScratchAllocator {
  using value_type = char;

  DeviceArray<char>& scratch;

  char* allocate(std::ptrdiff_t bytes) {
    if (scratch.size() < static_cast<std::size_t>(bytes)) scratch = DeviceArray<char>(bytes);
    return scratch.data();
  }
  void deallocate(char* /*memory*/, std::size_t /*bytes*/) {}
};

}  // namespace

std::size_t count_behind(const DeviceArray<DeviceReplica>& replicas, DeviceArray<char>& scratch) {
  ScratchAllocator allocator{scratch};
  return thrust::count_if(thrust::cuda::par(allocator), replicas.data(), replicas.data() + replicas.size(),
                          IsBehind{});
}

}  // namespace rotorloop::momentum
