#include "backend/cuda_backend.hpp"

namespace rotorloop {

GpuList find_gpus() { return {{}, "this build has no CUDA"}; }

std::unique_ptr<Backend> make_cuda_backend(const std::vector<GpuInfo>& /*devices*/) {
  throw std::runtime_error(find_gpus().problem);
}

}  // namespace rotorloop
