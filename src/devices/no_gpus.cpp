// Replaces kernels/gpus.cpp in a build without CUDA.
#include "rotorloop/devices.hpp"

namespace rotorloop {

GpuList find_gpus() { return {{}, "this build has no CUDA"}; }

}  // namespace rotorloop
