#include "devices/hardware.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "devices/machine.hpp"

namespace rotorloop {
namespace {

using NamesByRank = std::vector<std::vector<std::string>>;

std::string on_this_node(const std::string& name) { return host_name() + " " + name; }

NamesByRank exchange_names(const std::vector<std::string>& mine, RankGroup& group) {
  NamesByRank all;
  for (const std::string& lines : group.ranks().exchange(join(mine, "\n"))) {
    std::vector<std::string>& names = all.emplace_back();
    for (const std::string_view name : split(lines, '\n')) {
      if (!name.empty()) names.emplace_back(name);
    }
  }
  return all;
}

int share_threads(RankGroup& group) {
  constexpr double kRounding = 1e-6;
  std::vector<std::string> cores;
  for (const int core : allowed_cores()) cores.push_back(on_this_node(std::to_string(core)));
  const double of_cores = fair_share(exchange_names(cores, group), group.rank());
  const CpuQuota quota = cpu_quota();
  const double of_quota =
      quota.cores * fair_share(exchange_names({on_this_node(quota.group)}, group), group.rank());
  return std::max(1, static_cast<int>(std::min(of_cores + kRounding, std::ceil(of_quota))));
}

/// The GPUs that the job allows and that look usable. If there are none, `problem` says why.
std::vector<GpuInfo> allowed_gpus(const Job& job, std::string& problem) {
  const GpuList found = find_gpus();
  problem = found.problem;
  for (const int number : job.devices) {
    if (found.gpus.empty() || number < std::ssize(found.gpus)) continue;
    throw InputError(fmt::format("--devices: there is no device {}; they are numbered from 0 to {}", number,
                                 found.gpus.size() - 1));
  }
  std::vector<GpuInfo> usable;
  for (const GpuInfo& gpu : found.gpus) {
    if (!job.devices.empty() && std::ranges::find(job.devices, gpu.number) == job.devices.end()) continue;
    if (gpu.problem.empty()) usable.push_back(gpu);
    problem = fmt::format("GPU {}: {}", gpu.number, gpu.problem);
  }
  return usable;
}

std::size_t ranks_with(const NamesByRank& names, const std::string& name) {
  return std::ranges::count_if(names,
                               [&](const auto& own) { return std::ranges::find(own, name) != own.end(); });
}

}  // namespace

NamesByRank deal_gpus(const NamesByRank& seen) {
  std::map<std::string, std::vector<std::size_t>> viewers;
  std::vector<std::string> gpus;
  for (std::size_t rank = 0; rank < seen.size(); ++rank) {
    for (const std::string& gpu : seen[rank]) {
      if (viewers[gpu].empty()) gpus.push_back(gpu);
      viewers[gpu].push_back(rank);
    }
  }
  // The GPUs that the fewest ranks see are dealt first.
  std::ranges::stable_sort(gpus, {}, [&](const std::string& gpu) { return viewers[gpu].size(); });

  NamesByRank dealt(seen.size());
  for (const std::string& gpu : gpus)
    dealt[std::ranges::min(viewers[gpu], {}, [&](std::size_t rank) { return dealt[rank].size(); })].push_back(
        gpu);
  std::map<std::string, int> further_users;
  for (std::size_t rank = 0; rank < seen.size(); ++rank) {
    if (!dealt[rank].empty() || seen[rank].empty()) continue;
    dealt[rank] = {
        std::ranges::min(seen[rank], {}, [&](const std::string& gpu) { return further_users[gpu]; })};
    ++further_users[dealt[rank].front()];
  }
  return dealt;
}

double fair_share(const NamesByRank& seen, int rank) {
  std::map<std::string, int> viewers;
  for (const auto& names : seen) {
    for (const std::string& name : names) ++viewers[name];
  }
  double share = 0;
  for (const std::string& name : seen[rank]) share += 1.0 / viewers[name];
  return share;
}

Hardware share_hardware(const Job& job, RankGroup& group) {
  Hardware hardware;
  hardware.threads = job.threads > 0 ? job.threads : share_threads(group);
  if (job.backend != BackendChoice::cuda && job.backend != BackendChoice::automatic) return hardware;

  std::vector<GpuInfo> visible;
  std::string problem;
  group.on_every_rank([&] { visible = allowed_gpus(job, problem); });
  if (visible.empty()) hardware.no_gpu = "no GPU is usable: " + problem;
  std::vector<std::string> names;
  names.reserve(visible.size());
  for (const GpuInfo& gpu : visible) names.push_back(on_this_node(gpu.uuid));
  const NamesByRank dealt = deal_gpus(exchange_names(names, group));
  for (std::size_t k = 0; k < visible.size(); ++k) {
    if (std::ranges::count(dealt[group.rank()], names[k]) == 0) continue;
    const auto sharers = static_cast<int>(ranks_with(dealt, names[k]));
    hardware.gpus.push_back({BackendChoice::cuda, hardware.threads, visible[k], sharers});
  }
  return hardware;
}

}  // namespace rotorloop
