// Error state and error texts.
#include <mutex>
#include <utility>

#include "runtime.h"

namespace ptxsim {
namespace {

thread_local cudaError_t lastError = cudaSuccess;
std::recursive_mutex apiLock;

cudaError_t pendingError() {
  std::lock_guard lock(apiLock);
  if (lastError || !config().devices) return lastError;
  const Device& d = device(currentDevice());
  return d.faultSeen ? d.fault : cudaSuccess;
}

}  // namespace

cudaError_t guarded(void (*body)(void*), void* context, bool needsContext, const char* caller) {
  std::lock_guard lock(apiLock);
  try {
    if (needsContext)
      if (Device& d = device(currentDevice()); d.fault) return d.faultSeen = true, lastError = d.fault;
    body(context);
    return cudaSuccess;
  } catch (const Error& e) {
    if (e.finding)
      finding(std::string(caller) + ": " + e.text);
    else if (!e.text.empty())
      note(std::string(caller) + " fails with " + cudaGetErrorName(e.code) + ": " + e.text);
    return lastError = e.code;
  } catch (const std::bad_alloc&) {
    finding(std::string(caller) + ": the simulator ran out of host memory");
    return lastError = cudaErrorMemoryAllocation;
  }
}

cudaError_t missingCall(const char* name) {
  return guarded([](void*) { notSupported("this API call"); }, nullptr, false, name);
}

}  // namespace ptxsim

using namespace ptxsim;

cudaError_t cudaPeekAtLastError() { return pendingError(); }

cudaError_t cudaGetLastError() {
  cudaError_t error = pendingError();
  lastError = cudaSuccess;
  return error;
}

const char* cudaGetErrorName(cudaError_t error) {
#define PTXSIM_ERROR(name) \
  if (error == name) return #name;
#include "error_names.inc"
  return "unrecognized error code";
}

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaSuccess:
      return "no error";
    case cudaErrorInvalidValue:
      return "invalid argument";
    case cudaErrorMemoryAllocation:
      return "out of memory";
    case cudaErrorInvalidConfiguration:
      return "invalid configuration argument";
    case cudaErrorInvalidSymbol:
      return "invalid device symbol";
    case cudaErrorInvalidMemcpyDirection:
      return "invalid copy direction for memcpy";
    case cudaErrorInvalidDeviceFunction:
      return "invalid device function";
    case cudaErrorNoDevice:
      return "no CUDA-capable device is detected";
    case cudaErrorInvalidDevice:
      return "invalid device ordinal";
    case cudaErrorNoKernelImageForDevice:
      return "no kernel image is available for execution on the device";
    case cudaErrorInvalidResourceHandle:
      return "invalid resource handle";
    case cudaErrorIllegalAddress:
      return "an illegal memory access was encountered";
    case cudaErrorLaunchOutOfResources:
      return "too many resources requested for launch";
    case cudaErrorAssert:
      return "device-side assert triggered";
    case cudaErrorIllegalInstruction:
      return "an illegal instruction was encountered";
    case cudaErrorMisalignedAddress:
      return "misaligned address";
    case cudaErrorLaunchFailure:
      return "unspecified launch failure";
    case cudaErrorCooperativeLaunchTooLarge:
      return "too many blocks in cooperative launch";
    case cudaErrorNotSupported:
      return "operation not supported";
    default:
      return cudaGetErrorName(error);
  }
}
