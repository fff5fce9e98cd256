// Lists the GPUs by their properties alone. Opening a GPU in exclusive mode would take it
// from other processes.
#include <cuda_runtime.h>

#include "rotorloop/devices.hpp"

namespace rotorloop {
namespace {

std::string hexadecimal(const cudaUUID_t& uuid) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (const unsigned char byte : uuid.bytes) text += {kDigits[byte / 16], kDigits[byte % 16]};
  return text;
}

GpuInfo gpu_numbered(int number) {
  constexpr std::pair kOldestCapability{7, 5};
  cudaDeviceProp properties{};
  int mode = cudaComputeModeDefault;
  cudaError_t status = cudaGetDeviceProperties(&properties, number);
  if (status == cudaSuccess) status = cudaDeviceGetAttribute(&mode, cudaDevAttrComputeMode, number);
  std::string problem;
  if (status != cudaSuccess) {
    problem = cudaGetErrorString(status);
  } else if (mode == cudaComputeModeProhibited) {
    problem = "its compute mode is prohibited";
  } else if (std::pair(properties.major, properties.minor) < kOldestCapability) {
    problem = "its compute capability is below 7.5";
  }
  return {number,
          properties.name,
          properties.major,
          properties.minor,
          properties.multiProcessorCount,
          static_cast<double>(properties.totalGlobalMem),
          problem,
          hexadecimal(properties.uuid)};
}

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
  for (int number = 0; status == cudaSuccess && number < count; ++number)
    list.gpus.push_back(gpu_numbered(number));
  cudaGetLastError();  // This clears any error from above, which must not surface again at a launch.
  return list;
}

}  // namespace rotorloop
