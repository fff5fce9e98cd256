// Replaces kernels/angle in a build without CUDA.
#include "angle/samplers.hpp"

namespace rotorloop::angle {

std::unique_ptr<Sampler> make_cuda_sampler(const Device& /*device*/) {
  throw std::runtime_error(find_gpus().problem);
}

}  // namespace rotorloop::angle
