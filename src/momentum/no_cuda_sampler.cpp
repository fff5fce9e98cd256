// Replaces kernels/momentum in a build without CUDA.
#include "momentum/samplers.hpp"

namespace rotorloop::momentum {

std::unique_ptr<Sampler> make_cuda_sampler(const Device& /*device*/) {
  throw std::runtime_error(find_gpus().problem);
}

}  // namespace rotorloop::momentum
