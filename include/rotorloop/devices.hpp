// The hardware at hand, and how fast it samples.
#pragma once

#include <map>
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
  std::string uuid{};   ///< The same in every process, whatever its number there.
};

struct GpuList {
  std::vector<GpuInfo> gpus;
  std::string problem;  ///< Why there are none.
};

/// It opens none of them.
GpuList find_gpus();

struct CpuInfo {
  std::string name;
  int cores = 0;                              ///< Those that this process may use.
  std::vector<std::string> instruction_sets;  ///< The one in use first.
};

CpuInfo find_cpu();

/// One timing of the paper's chain: 150 rotors, mmax = 5, beta = 10, 40 slices.
struct Timing {
  std::string backend;
  double g = 0;
  int replicas = 0;
  int threads = 0;              ///< 0 on the GPU.
  double loops_per_second = 0;  ///< Cluster-loops.
  /// Updates of both kinds, against the reference's cluster-loops on one core at the same g.
  double times_reference = 0;
  std::string updates = "local";  ///< As for --updates.
  double steps_per_second = 0;    ///< Of directed loops.
};

struct Benchmark {
  std::vector<Timing> timings;
  std::optional<bool> cuda_equals_cpu;  ///< Absent without a GPU.
  std::string gpu_problem;
  /// By `updates`: the fewest replicas tried with which one GPU beat all cores, if it ever did.
  std::map<std::string, int> gpu_overtakes_at{};
};

/// Times every back end, for `seconds` each time.
Benchmark benchmark(double seconds = 1);

}  // namespace rotorloop
