// The three samplers of the momentum basis. `cpu` and `cuda` give the same bits. The reference shares only
// the estimators with them, draws differently, and agrees within errors.
#pragma once

#include "method/method.hpp"

namespace rotorloop::momentum {

std::unique_ptr<Sampler> make_reference_sampler(int threads);
std::unique_ptr<Sampler> make_cpu_sampler(int threads);

/// This is defined in kernels/momentum, or in no_cuda_sampler.cpp for a build without CUDA.
std::unique_ptr<Sampler> make_cuda_sampler(const Device& device);

}  // namespace rotorloop::momentum
