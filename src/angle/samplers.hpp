// The three back ends of the angle basis. All give the same bits.
#pragma once

#include "method/method.hpp"

namespace rotorloop::angle {

std::unique_ptr<Sampler> make_reference_sampler(int threads);
std::unique_ptr<Sampler> make_cpu_sampler(int threads);
std::unique_ptr<Sampler> make_cuda_sampler(const Device& device);

}  // namespace rotorloop::angle
