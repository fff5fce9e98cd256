// Choosing and describing devices.
#include <cstdio>

#include "runtime.h"

namespace ptxsim {
namespace {

thread_local int current = 0;

cudaDeviceProp propertiesOf(int index) {
  device(index);
  cudaDeviceProp p = {};
  snprintf(p.name, sizeof p.name, "ptxsim (simulated sm_%d)", limits::arch);
  snprintf(p.uuid.bytes, sizeof p.uuid.bytes, "ptxsim-%d", index);
  p.major = limits::arch / 10;
  p.minor = limits::arch % 10;
  p.multiProcessorCount = config().multiprocessors;
  p.warpSize = 32;
  p.maxThreadsPerBlock = limits::threadsPerBlock;
  p.maxThreadsPerMultiProcessor = limits::threadsPerSm;
  p.maxBlocksPerMultiProcessor = limits::blocksPerSm;
  for (int axis = 0; axis < 3; ++axis)
    p.maxThreadsDim[axis] = limits::blockDim[axis], p.maxGridSize[axis] = limits::gridDim[axis];
  p.regsPerBlock = p.regsPerMultiprocessor = limits::registersPerSm;
  p.sharedMemPerBlock = limits::sharedDefault;
  p.sharedMemPerBlockOptin = limits::sharedOptIn;
  p.sharedMemPerMultiprocessor = limits::sharedPerSm;
  p.reservedSharedMemPerBlock = limits::sharedReserved;
  p.totalGlobalMem = config().memory;
  p.totalConstMem = limits::constantBytes;
  p.memPitch = INT32_MAX;
  p.textureAlignment = limits::textureAlignment;
  p.texturePitchAlignment = 32;
  p.maxTexture1D = 131072;
  p.l2CacheSize = 40 << 20;
  p.memoryBusWidth = 5120;
  p.asyncEngineCount = 3;
  p.pciBusID = index + 1;
  p.canMapHostMemory = p.unifiedAddressing = p.managedMemory = p.concurrentManagedAccess =
      p.hostRegisterSupported = 1;
  p.canUseHostPointerForRegisteredMem = p.concurrentKernels = p.streamPrioritiesSupported =
      p.cooperativeLaunch = 1;
  p.globalL1CacheSupported = p.localL1CacheSupported = p.memoryPoolsSupported = p.computePreemptionSupported =
      1;
  return p;
}

int attributeOf(cudaDeviceAttr attribute, int index) {
  const cudaDeviceProp p = propertiesOf(index);
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor:
      return p.major;
    case cudaDevAttrComputeCapabilityMinor:
      return p.minor;
    case cudaDevAttrMultiProcessorCount:
      return p.multiProcessorCount;
    case cudaDevAttrWarpSize:
      return p.warpSize;
    case cudaDevAttrMaxThreadsPerBlock:
      return p.maxThreadsPerBlock;
    case cudaDevAttrMaxThreadsPerMultiProcessor:
      return p.maxThreadsPerMultiProcessor;
    case cudaDevAttrMaxBlocksPerMultiprocessor:
      return p.maxBlocksPerMultiProcessor;
    case cudaDevAttrMaxBlockDimX ... cudaDevAttrMaxBlockDimZ:
      return p.maxThreadsDim[attribute - cudaDevAttrMaxBlockDimX];
    case cudaDevAttrMaxGridDimX ... cudaDevAttrMaxGridDimZ:
      return p.maxGridSize[attribute - cudaDevAttrMaxGridDimX];
    case cudaDevAttrMaxRegistersPerBlock:
      return p.regsPerBlock;
    case cudaDevAttrMaxRegistersPerMultiprocessor:
      return p.regsPerMultiprocessor;
    case cudaDevAttrMaxSharedMemoryPerBlock:
      return p.sharedMemPerBlock;
    case cudaDevAttrMaxSharedMemoryPerBlockOptin:
      return p.sharedMemPerBlockOptin;
    case cudaDevAttrMaxSharedMemoryPerMultiprocessor:
      return p.sharedMemPerMultiprocessor;
    case cudaDevAttrReservedSharedMemoryPerBlock:
      return p.reservedSharedMemPerBlock;
    case cudaDevAttrTotalConstantMemory:
      return p.totalConstMem;
    case cudaDevAttrMaxPitch:
      return p.memPitch;
    case cudaDevAttrTextureAlignment:
      return p.textureAlignment;
    case cudaDevAttrTexturePitchAlignment:
      return p.texturePitchAlignment;
    case cudaDevAttrMaxTexture1DWidth:
      return p.maxTexture1D;
    case cudaDevAttrMaxTexture1DLinearWidth:
      return limits::textureWidth;
    case cudaDevAttrL2CacheSize:
      return p.l2CacheSize;
    case cudaDevAttrGlobalMemoryBusWidth:
      return p.memoryBusWidth;
    case cudaDevAttrAsyncEngineCount:
      return p.asyncEngineCount;
    case cudaDevAttrPciBusId:
      return p.pciBusID;
    case cudaDevAttrClockRate:
      return 1410000;
    case cudaDevAttrMemoryClockRate:
      return 1215000;
    case cudaDevAttrSingleToDoublePrecisionPerfRatio:
      return 2;
    case cudaDevAttrCanMapHostMemory:
    case cudaDevAttrUnifiedAddressing:
    case cudaDevAttrManagedMemory:
    case cudaDevAttrConcurrentManagedAccess:
    case cudaDevAttrHostRegisterSupported:
    case cudaDevAttrGpuOverlap:
    case cudaDevAttrCanUseHostPointerForRegisteredMem:
    case cudaDevAttrConcurrentKernels:
    case cudaDevAttrCooperativeLaunch:
    case cudaDevAttrStreamPrioritiesSupported:
    case cudaDevAttrGlobalL1CacheSupported:
    case cudaDevAttrLocalL1CacheSupported:
    case cudaDevAttrMemoryPoolsSupported:
    case cudaDevAttrComputePreemptionSupported:
      return 1;
    case cudaDevAttrPciDeviceId:
    case cudaDevAttrPciDomainId:
    case cudaDevAttrComputeMode:
    case cudaDevAttrIntegrated:
    case cudaDevAttrKernelExecTimeout:
    case cudaDevAttrEccEnabled:
    case cudaDevAttrTccDriver:
    case cudaDevAttrIsMultiGpuBoard:
    case cudaDevAttrPageableMemoryAccess:
    case cudaDevAttrHostNativeAtomicSupported:
    case cudaDevAttrClusterLaunch:
    case cudaDevAttrMaxPersistingL2CacheSize:
    case cudaDevAttrMaxAccessPolicyWindowSize:
    case cudaDevAttrGPUDirectRDMASupported:
      return 0;
    default:
      require(attribute > 0 && attribute < cudaDevAttrMax);
      notSupported(format("device attribute %d", attribute));
  }
}

size_t& limitOf(cudaLimit limit) {
  auto& limits = device(current).limits;
  require(limits.count(limit), cudaErrorUnsupportedLimit);
  return limits[limit];
}

}  // namespace

int currentDevice() { return current; }

Device& device(int index) {
  static auto& all = *new std::vector<Device>(config().devices);
  require(!all.empty(), cudaErrorNoDevice);
  require(size_t(index) < all.size(), cudaErrorInvalidDevice);
  return all[index];
}

}  // namespace ptxsim

using namespace ptxsim;

cudaError_t cudaDriverGetVersion(int* version) {
  return query([&] { out(version) = CUDART_VERSION; });
}
cudaError_t cudaRuntimeGetVersion(int* version) {
  return query([&] { out(version) = CUDART_VERSION; });
}

cudaError_t cudaGetDeviceCount(int* count) {
  return query([&] { require((out(count) = config().devices), cudaErrorNoDevice); });
}
cudaError_t cudaGetDevice(int* index) {
  return query([&] { device(current), out(index) = current; });
}
cudaError_t cudaSetDevice(int index) {
  return query([&] { device(index), current = index; });
}
cudaError_t cudaInitDevice(int index, unsigned, unsigned) {
  return query([&] { device(index); });
}
cudaError_t cudaSetDeviceFlags(unsigned flags) {
  return query([&] { device(current).flags = flags; });
}
cudaError_t cudaGetDeviceFlags(unsigned* flags) {
  return query([&] { out(flags) = device(current).flags | cudaDeviceMapHost; });
}
cudaError_t cudaDeviceSynchronize() {
  return api([] {});
}

cudaError_t cudaDeviceReset() {
  return query([] {
    device(current) = {};
    unloadModules(current);
    resetStreams(current);
    releaseDevice(current);
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int index) {
  return query([&] { out(properties) = propertiesOf(index); });
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int index) {
  return query([&] { out(value) = attributeOf(attribute, index); });
}

cudaError_t cudaDeviceGetPCIBusId(char* text, int length, int index) {
  return query([&] {
    require(length > 0), snprintf(&out(text), length, "0000:%02X:00.0", propertiesOf(index).pciBusID);
  });
}
cudaError_t cudaDeviceGetTexture1DLinearMaxWidth(size_t* width, const cudaChannelFormatDesc*, int index) {
  return query([&] { device(index), out(width) = limits::textureWidth; });
}

cudaError_t cudaDeviceGetLimit(size_t* value, cudaLimit limit) {
  return api([&] { out(value) = limitOf(limit); });
}
cudaError_t cudaDeviceSetLimit(cudaLimit limit, size_t value) {
  return api([&] { limitOf(limit) = value; });
}

cudaError_t cudaDeviceCanAccessPeer(int* can, int index, int peer) {
  return query([&] { device(index), device(peer), out(can) = index != peer; });
}

cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned flags) {
  return api([&] {
    device(peer);
    require(peer != current, cudaErrorInvalidDevice);
    require(!flags);
    require(!(device(current).peers >> peer & 1), cudaErrorPeerAccessAlreadyEnabled);
    device(current).peers |= u64(1) << peer;
  });
}

cudaError_t cudaDeviceDisablePeerAccess(int peer) {
  return api([&] {
    device(peer);
    require(device(current).peers >> peer & 1, cudaErrorPeerAccessNotEnabled);
    device(current).peers &= ~(u64(1) << peer);
  });
}

// Hints that cannot change any result.
cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache) {
  return api([] {});
}
cudaError_t cudaProfilerStart() {
  return api([] {});
}
cudaError_t cudaProfilerStop() {
  return api([] {});
}
