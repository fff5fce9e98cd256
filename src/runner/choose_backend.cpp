#include "runner/choose_backend.hpp"

#include <fmt/core.h>

#include <thread>

#include "backend/cuda_backend.hpp"
#include "support/machine.hpp"

namespace rotorloop {
namespace {

/// The usable GPUs that the job allows, dealt out among the ranks of this node. Throws if there are none.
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

/// Why some point cannot be sampled on the GPUs; empty if all can.
std::string too_large(const RunState& state, const Backend& backend) {
  for (const PointState& point : state.points) {
    if (backend.room_for(point.view, 1) > 0) continue;
    return fmt::format(
        "the job is too big for the GPU: one replica of --rotors {} with --slices {} and --mmax {} would "
        "need {} of device memory with its tables",
        point.point.rotors, point.point.slices, point.point.mmax,
        format_bytes(Replica::bytes(point.view) + Tables::bytes(point.view, TableSet::tuned)));
  }
  return "";
}

}  // namespace

int threads_for(const Job& job, const Ranks& ranks) {
  if (job.threads > 0) return job.threads;
  if (ranks.size_of_node() == 1) return usable_cores();
  // Ranks that are not bound to cores all see the whole node.
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / ranks.size_of_node(), 1,
                    usable_cores());
}

ChosenBackend choose_backend(const RunState& state, const Ranks& ranks) {
  const Job& job = state.job;
  const int threads = threads_for(job, ranks);
  if (job.backend == BackendChoice::reference) return {make_reference_backend(threads), ""};
  if (job.backend == BackendChoice::cpu) return {make_cpu_backend(threads), ""};
  std::string reason;
  try {
    auto backend = make_cuda_backend(gpus_for(job, ranks));
    reason = too_large(state, *backend);
    if (reason.empty()) return {std::move(backend), ""};
    if (job.backend == BackendChoice::cuda) throw InputError("--backend cuda: " + reason);
  } catch (const std::runtime_error& error) {
    reason = error.what();
    if (job.backend == BackendChoice::cuda) throw std::runtime_error("--backend cuda: " + reason);
  }
  return {make_cpu_backend(threads), reason};
}

}  // namespace rotorloop
