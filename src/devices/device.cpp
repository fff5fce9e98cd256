#include "devices/device.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "core/text.hpp"
#include "devices/machine.hpp"
#include "devices/vector_targets.hpp"

namespace rotorloop {

std::string Device::hardware() const {
  if (is_gpu()) return fmt::format("GPU {} {}", gpu.number, gpu.name);
  const bool vectorised = backend == BackendChoice::cpu;
  return counted(threads, "thread") + (vectorised ? ", " + vector_targets().front().name : "");
}

int threads_for(const Job& job, const Ranks& ranks) {
  if (job.threads > 0) return job.threads;
  if (ranks.size_of_node() == 1) return usable_cores();
  // Ranks that are not bound to cores all see the whole node.
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / ranks.size_of_node(), 1,
                    usable_cores());
}

std::vector<GpuInfo> gpus_for(const Job& job, const Ranks& ranks) {
  const GpuList found = find_gpus();
  std::string problem = found.problem;
  for (const int number : job.devices) {
    if (!found.gpus.empty() && number >= std::ssize(found.gpus)) {
      throw InputError(fmt::format("--devices: there is no device {}; they are numbered from 0 to {}", number,
                                   found.gpus.size() - 1));
    }
  }
  std::vector<GpuInfo> usable;
  for (const GpuInfo& gpu : found.gpus) {
    if (!job.devices.empty() && std::ranges::find(job.devices, gpu.number) == job.devices.end()) continue;
    if (gpu.problem.empty()) usable.push_back(gpu);
    problem = fmt::format("GPU {}: {}", gpu.number, gpu.problem);
  }
  if (usable.empty()) throw std::runtime_error("no GPU is usable: " + problem);
  std::vector<GpuInfo> mine;
  for (std::size_t k = ranks.rank_on_node() % usable.size(); k < usable.size(); k += ranks.size_of_node())
    mine.push_back(usable[k]);
  return mine;
}

}  // namespace rotorloop
