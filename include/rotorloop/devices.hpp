// The hardware at hand, and how fast it samples.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace rotorloop {

struct GpuInfo {
  int number = 0;
  std::string name;
  int major = 0, minor = 0;  ///< The compute capability.
  int multiprocessors = 0;
  double memory_bytes = 0;
  std::string problem;  ///< Why it cannot be used; empty if it can.
};

struct GpuList {
  std::vector<GpuInfo> gpus;
  std::string problem;  ///< Why there are none.
};

GpuList find_gpus();

struct CpuInfo {
  std::string name;
  int cores = 0;                              ///< Those that this process may use.
  std::vector<std::string> instruction_sets;  ///< The one in use first.
};

CpuInfo find_cpu();

/// One timing of the paper's chain: 150 rotors, mmax = 5, beta = 10, 40 slices, cluster-loops.
struct Timing {
  std::string backend;
  double g = 0;
  int replicas = 0;
  int threads = 0;  ///< 0 on the GPU.
  double loops_per_second = 0;
  double times_reference = 0;  ///< Against one core at the same g.
};

struct Benchmark {
  std::vector<Timing> timings;
  std::optional<bool> cuda_equals_cpu;  ///< Absent without a GPU.
  std::string gpu_problem;
};

/// Times every back end, for `seconds` each time.
Benchmark benchmark(double seconds = 1);

}  // namespace rotorloop
