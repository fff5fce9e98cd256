// The runtime API: errors, launch limits, memory, streams and devices. Needs --devices 2.
#include <algorithm>
#include <thread>

#include "testing.h"

__constant__ int setting;
__managed__ int managed = 40;

__global__ void store(int* out, int value) { out[threadIdx.x] = value + setting; }
__global__ void copyFrom(int* out, const int* in) { out[threadIdx.x] = in[threadIdx.x]; }
__global__ void __launch_bounds__(64) bounded() { ++managed; }
__global__ void withShared(int* out) {
  __shared__ int values[256];
  if (threadIdx.x == 1) values[out[0]] = 0;
  if (threadIdx.x == 0) out[0] = values[out[0]];
}

template <class F>
cudaError_t launched(F launch) {
  launch();
  return cudaPeekAtLastError();
}
#define LAUNCH_FAILS(code, ...) FAILS(code, launched([&] { __VA_ARGS__; }))

void launches() {
  Buffer<int> out(1024, 0);
  LAUNCH_FAILS(cudaErrorInvalidConfiguration, store<<<1, 1025>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidConfiguration, store<<<1, dim3(32, 33)>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidConfiguration, store<<<1, dim3(1, 1, 65)>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidConfiguration, store<<<0, 32>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidConfiguration, store<<<dim3(1, 65536), 32>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidValue, store<<<1, 32, 48 * 1024 + 1>>>(out, 1));
  LAUNCH_FAILS(cudaErrorInvalidValue, withShared<<<1, 1, 48 * 1024>>>(out));
  LAUNCH_FAILS(cudaErrorInvalidValue, bounded<<<1, 65>>>());
  FAILS(cudaErrorInvalidValue,
        cudaFuncSetAttribute(withShared, cudaFuncAttributeMaxDynamicSharedMemorySize, 163 * 1024));
  FAILS(cudaErrorCooperativeLaunchTooLarge, cudaLaunchCooperativeKernel(bounded, 100000, 64, nullptr));
  CHECK(out.read() == std::vector(1024, 0));  // none of them ran

  store<<<0, 1>>>(out, 1);  // a later success does not clear the error, and other threads do not see it
  store<<<1, 1024, 48 * 1024>>>(out, 2);
  std::thread([] { OK(cudaGetLastError()); }).join();
  FAILS(cudaErrorInvalidConfiguration, cudaPeekAtLastError());
  CHECK(out.read() == std::vector(1024, 2));
  CHECK(!strcmp(cudaGetErrorName(cudaErrorNotReady), "cudaErrorNotReady") &&
        !strcmp(cudaGetErrorString(cudaErrorInvalidValue), "invalid argument"));

  cudaFuncAttributes attributes;
  OK(cudaFuncGetAttributes(&attributes, withShared));
  CHECK(attributes.sharedSizeBytes == 1024 && attributes.maxDynamicSharedSizeBytes == 47 * 1024 &&
        attributes.ptxVersion == 80);
  CHECK(attributes.numRegs > 0 && attributes.numRegs < 32);  // from the cubin; 32 is the fallback
  int blocks = 0, grid = 0, threads = 0;
  OK(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, store, 256, 0));
  CHECK(blocks == 8);
  OK(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, store, 256, 40 * 1024));
  CHECK(blocks == 4);
  OK(cudaOccupancyMaxPotentialBlockSize(&grid, &threads, store));
  CHECK(threads == 1024 && grid == 2 * 108);
}

void memory() {
  for (size_t size : {64, 3 << 20}) {  // fresh memory is garbage, small or large
    std::vector<int> fresh = Buffer<int>(size).read();
    CHECK(!std::count(fresh.begin(), fresh.end(), 0) && fresh[0] != fresh[1]);
  }
  Buffer<int> out(4, 0);
  withShared<<<1, 1>>>(out);
  CHECK(out.read()[0] != 0);

  int host[8] = {}, *pointer;
  FAILS(cudaErrorInvalidValue, cudaMemcpy(host, out, 20, cudaMemcpyDeviceToHost));
  FAILS(cudaErrorInvalidValue, cudaMemcpy(host, out, 16, cudaMemcpyHostToDevice));
  FAILS(cudaErrorInvalidValue, cudaMemset(out + 1, 0, 16));
  FAILS(cudaErrorInvalidValue, cudaMemcpyToSymbol(setting, host, 8));
  FAILS(cudaErrorInvalidSymbol, cudaMemcpyToSymbol(host, host, 4));
  FAILS(cudaErrorInvalidValue, cudaFree(out + 1));
  FAILS(cudaErrorMemoryAllocation, cudaMalloc(&pointer, size_t(1) << 40));
  size_t before, after, total;
  OK(cudaMemGetInfo(&before, &total));
  OK(cudaMalloc(&pointer, 4096));
  OK(cudaMemGetInfo(&after, &total));
  CHECK(before - after == 4096);
  cudaPointerAttributes attributes;
  OK(cudaPointerGetAttributes(&attributes, pointer + 5));
  CHECK(attributes.type == cudaMemoryTypeDevice);
  OK(cudaFree(pointer));
  FAILS(cudaErrorInvalidValue, cudaFree(pointer));

  OK(cudaMallocManaged(&pointer, 8));
  store<<<1, 2>>>(pointer, 6);
  bounded<<<1, 1>>>();
  OK(cudaDeviceSynchronize());
  CHECK(pointer[1] == 6 && managed == 41);
  OK(cudaFree(pointer));

  size_t pitch;
  int rows[2][3] = {{1, 2, 3}, {4, 5, 6}};
  OK(cudaMallocPitch(&pointer, &pitch, 12, 2));
  OK(cudaMemcpy2D(pointer, pitch, rows, 12, 12, 2, cudaMemcpyHostToDevice));
  OK(cudaMemcpy(host, pointer + pitch / 4, 12, cudaMemcpyDefault));
  CHECK(pitch == 512 && host[0] == 4 && host[2] == 6);
  OK(cudaFree(pointer));
}

void streams() {
  cudaStream_t stream;
  cudaEvent_t start, end;
  int *pinned, *scratch;
  OK(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  OK(cudaEventCreate(&start));
  OK(cudaEventCreate(&end));
  OK(cudaMallocHost(&pinned, 32));
  OK(cudaEventRecord(start, stream));
  OK(cudaMallocAsync(&scratch, 16, stream));
  OK(cudaMemsetAsync(scratch, 1, 16, stream));
  store<<<1, 3, 0, stream>>>(scratch, 9);
  OK(cudaMemcpyAsync(pinned, scratch, 16, cudaMemcpyDeviceToHost, stream));
  copyFrom<<<1, 4, 0, stream>>>(pinned + 4, scratch);  // straight into host memory
  OK(cudaLaunchHostFunc(
      stream, [](void* p) { ++*static_cast<int*>(p); }, pinned));
  OK(cudaFreeAsync(scratch, stream));
  float milliseconds = -1;
  FAILS(cudaErrorInvalidResourceHandle, cudaEventElapsedTime(&milliseconds, start, end));
  OK(cudaEventRecord(end, stream));
  OK(cudaStreamWaitEvent(nullptr, end));
  OK(cudaEventSynchronize(end));
  OK(cudaEventElapsedTime(&milliseconds, start, end));
  CHECK(milliseconds > 0);
  CHECK(std::vector(pinned, pinned + 8) == std::vector{10, 9, 9, 0x01010101, 9, 9, 9, 0x01010101});
  OK(cudaFreeHost(pinned));
  OK(cudaEventDestroy(start));
  OK(cudaEventDestroy(end));
  OK(cudaStreamDestroy(stream));
  FAILS(cudaErrorInvalidResourceHandle, cudaStreamSynchronize(stream));
}

void devices() {
  int count = 0, optIn = 0, *on[2];
  OK(cudaGetDeviceCount(&count));
  CHECK(count == 2);
  FAILS(cudaErrorInvalidDevice, cudaSetDevice(2));
  cudaDeviceProp properties;
  OK(cudaGetDeviceProperties(&properties, 1));
  OK(cudaDeviceGetAttribute(&optIn, cudaDevAttrMaxSharedMemoryPerBlockOptin, 1));
  CHECK(properties.major == 8 && properties.warpSize == 32 &&
        properties.sharedMemPerBlockOptin == 163 * 1024 && optIn == 163 * 1024);

  for (int d : {0, 1}) {  // each has its own copy of a __constant__ variable
    int value = 100 * (d + 1);
    OK(cudaSetDevice(d));
    OK(cudaMalloc(&on[d], 8));
    OK(cudaMemcpyToSymbol(setting, &value, 4));
  }
  std::vector<std::thread> threads;
  for (int d : {0, 1})
    threads.emplace_back([&, d] { cudaSetDevice(d), store<<<1, 1>>>(on[d], d), cudaDeviceSynchronize(); });
  for (auto& t : threads) t.join();
  int host[2];
  OK(cudaMemcpyPeer(on[0] + 1, 0, on[1], 1, 4));
  OK(cudaDeviceEnablePeerAccess(0, 0));
  copyFrom<<<1, 2>>>(on[1], on[0]);
  OK(cudaMemcpy(host, on[1], 8, cudaMemcpyDeviceToHost));
  CHECK(host[0] == 100 && host[1] == 201);

  cudaStream_t stream;
  OK(cudaStreamCreate(&stream));
  OK(cudaSetDevice(0));
  LAUNCH_FAILS(cudaErrorInvalidResourceHandle, store<<<1, 1, 0, stream>>>(on[0], 0));
  OK(cudaDeviceReset());
  FAILS(cudaErrorInvalidValue, cudaFree(on[0]));
  OK(cudaMemcpyFromSymbol(host, setting, 4));
  CHECK(host[0] == 0);
}

int main() {
  launches();
  memory();
  streams();
  devices();
  return finish();
}
