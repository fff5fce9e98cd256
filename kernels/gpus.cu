// Lists the GPUs.
#include <cuda_runtime.h>

#include "rotorloop/devices.hpp"

namespace rotorloop {
namespace {

/// It is compiled for the same GPUs as every other kernel, so a device that has code for it can run them all.
__global__ void do_nothing() {}

}  // namespace

GpuList find_gpus() {
  GpuList list;
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    list.problem =
        "there is no NVIDIA driver, or it is older than CUDA " + std::to_string(CUDART_VERSION / 1000);
  } else if (status != cudaSuccess || count == 0) {
    list.problem = cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status);
  }
  for (int number = 0; status == cudaSuccess && number < count; ++number) {
    cudaDeviceProp properties{};
    cudaFuncAttributes attributes{};
    cudaError_t problem = cudaGetDeviceProperties(&properties, number);
    if (problem == cudaSuccess) problem = cudaSetDevice(number);
    if (problem == cudaSuccess) problem = cudaFuncGetAttributes(&attributes, do_nothing);
    list.gpus.push_back({number, properties.name, properties.major, properties.minor,
                         properties.multiProcessorCount, static_cast<double>(properties.totalGlobalMem),
                         problem == cudaSuccess ? "" : cudaGetErrorString(problem)});
  }
  cudaGetLastError();  // What failed above is reported, and must not surface at a launch.
  return list;
}

}  // namespace rotorloop
