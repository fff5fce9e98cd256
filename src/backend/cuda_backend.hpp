// Implemented in kernels/, or by no_cuda.cpp in a build without CUDA.
#pragma once

#include "backend/backend.hpp"
#include "rotorloop/devices.hpp"

namespace rotorloop {

/// `devices` are usable ones from find_gpus().
std::unique_ptr<Backend> make_cuda_backend(const std::vector<GpuInfo>& devices);

}  // namespace rotorloop
