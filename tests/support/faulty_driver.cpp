// Preloaded before the CUDA runtime, this makes a GPU go wrong in the way that the variable FAULT names.
//
//   exclusive    device 0 belongs to another process
//   wrong        device 0 returns a wrong bit in its results
//   time_out     after some launches every call fails, as it does after a kernel was killed
//   no_memory    large allocations fail, though the memory seems free
//   touched      no fault, but each device that is selected is named on standard error
#include <dlfcn.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

// The runtime's numbers for these.
constexpr int kOutOfMemory = 2, kDeviceUnavailable = 46, kLaunchTimedOut = 702, kDeviceToHost = 2;

thread_local int current_device = 0;
std::atomic<int> waits = 0;

bool fault_is(std::string_view name) {
  const char* fault = std::getenv("FAULT");
  return fault != nullptr && fault == name;
}

bool has_timed_out() { return fault_is("time_out") && waits > 80; }

template <class... Arguments>
int call_runtime(const char* name, Arguments... arguments) {
  if (has_timed_out()) return kLaunchTimedOut;
  return reinterpret_cast<int (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

extern "C" {

int cudaSetDevice(int device) {
  if (fault_is("touched")) std::fprintf(stderr, "touched device %d\n", device);
  if (fault_is("exclusive") && device == 0) return kDeviceUnavailable;
  current_device = device;
  return call_runtime("cudaSetDevice", device);
}

int cudaMalloc(void** memory, std::size_t bytes) {
  if (fault_is("no_memory") && bytes > 500'000) return kOutOfMemory;
  return call_runtime("cudaMalloc", memory, bytes);
}

int cudaFree(void* memory) { return call_runtime("cudaFree", memory); }

int cudaMemcpy(void* to, const void* from, std::size_t bytes, int kind) {
  const int status = call_runtime("cudaMemcpy", to, from, bytes, kind);
  if (fault_is("wrong") && current_device == 0 && kind == kDeviceToHost && bytes > 1000)
    *static_cast<char*>(to) ^= 1;
  return status;
}

int cudaDeviceSynchronize() {
  ++waits;
  return call_runtime("cudaDeviceSynchronize");
}
}
