// Where sampling can happen: on some CPU threads, or on one GPU.
#pragma once

#include <string>
#include <vector>

#include "rotorloop/devices.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

struct Device {
  BackendChoice backend = BackendChoice::cpu;  ///< Never `automatic`.
  int threads = 1;                             ///< A GPU uses them to build its tables.
  GpuInfo gpu{};                               ///< If the back end is `cuda`.

  [[nodiscard]] bool is_gpu() const { return backend == BackendChoice::cuda; }

  /// Such as "2 threads, AVX2" or "GPU 0 NVIDIA A100".
  [[nodiscard]] std::string hardware() const;
};

/// This rank's share of the cores, unless the job sets a number.
int threads_for(const Job& job, const Ranks& ranks);

/// This rank's share of the usable GPUs that the job allows. Throws if there are none.
std::vector<GpuInfo> gpus_for(const Job& job, const Ranks& ranks);

}  // namespace rotorloop
