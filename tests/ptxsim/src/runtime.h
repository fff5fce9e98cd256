// What the api_*.cpp files share. Together they implement the CUDA runtime API; every call runs to
// completion under one lock. Calls that they do not define get a failing stub (see api_missing.cpp).
#pragma once
#pragma GCC visibility push(default)
#include <cuda_profiler_api.h>
#include <cuda_runtime_api.h>
#pragma GCC visibility pop

#include <map>

#include "memory.h"

#define PTXSIM_EXPORT extern "C" __attribute__((visibility("default")))

namespace ptxsim {

struct Device {
  cudaError_t fault = cudaSuccess;  // of a kernel; sticks until cudaDeviceReset
  bool faultSeen = false;           // launches are asynchronous, so only later calls return the fault
  u64 peers = 0;
  unsigned flags = 0;
  std::map<cudaLimit, size_t> limits = {{cudaLimitStackSize, 1024},
                                        {cudaLimitPrintfFifoSize, 1 << 20},
                                        {cudaLimitMallocHeapSize, 8 << 20},
                                        {cudaLimitMaxL2FetchGranularity, 64}};
};

int currentDevice();
Device& device(int index);  // throws if there is no such device

// Runs body under the lock, and turns an Error into the calling thread's last error.
cudaError_t guarded(void (*body)(void*), void* context, bool needsContext, const char* caller);

// An API call, which fails after a kernel has faulted on the current device.
template <class F>
cudaError_t api(F body, const char* caller = __builtin_FUNCTION()) {
  return guarded([](void* f) { (*static_cast<F*>(f))(); }, &body, true, caller);
}
// One that still works then.
template <class F>
cudaError_t query(F body, const char* caller = __builtin_FUNCTION()) {
  return guarded([](void* f) { (*static_cast<F*>(f))(); }, &body, false, caller);
}

inline void require(bool condition, cudaError_t code = cudaErrorInvalidValue, const char* why = "") {
  if (!condition) throw Error{code, why};
}
[[noreturn]] inline void notSupported(const std::string& what) {
  throw Error{cudaErrorNotSupported, what + " is not supported", true};
}

// The target of an output parameter.
template <class T>
T& out(T* pointer) {
  require(pointer);
  return *pointer;
}

int deviceOfStream(cudaStream_t stream);  // throws if the handle is not valid
void resetStreams(int device);
const Allocation& symbolStorage(const void* symbol);
void unloadModules(int device);

}  // namespace ptxsim
