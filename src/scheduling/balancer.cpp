#include "scheduling/balancer.hpp"

#include <algorithm>

namespace rotorloop {
namespace {

/// The most that a GPU's share grows by at once, so that a full or slow one is never swamped.
constexpr double kMostShareGrowth = 8;
/// A GPU is full if its rate rose by less than this part of what the rise in its share would have given.
constexpr double kLeastReturn = 0.1;
/// A GPU's share is settled if its time is within this factor of the CPU's.
constexpr double kEvenEnough = 1.1;

}  // namespace

bool Balancer::is_settled() const {
  return std::ranges::all_of(
      gpus_, [](const Gpu& gpu) { return gpu.stage == Stage::full || gpu.stage == Stage::retired; });
}

/// Here the time of a device is its share divided by its rate.
void Balancer::judge(Gpu& gpu, const Pace& pace, double cpu_time, double least_share) const {
  if (gpu.stage == Stage::retired || pace.rate == 0) return;
  if (gpu.stage == Stage::growing) {
    const bool keeps_ahead = kEvenEnough * pace.share / pace.rate < cpu_time;
    const bool grew = gpu.last.rate > 0 && pace.share > gpu.last.share + least_share / 2;
    const bool in_vain =
        grew && pace.rate / gpu.last.rate - 1 < kLeastReturn * (pace.share / gpu.last.share - 1);
    if (!keeps_ahead || in_vain) gpu.stage = Stage::full;
  }
  if (gpu.stage == Stage::full && pace.rate < thread_rate_) gpu.stage = Stage::retired;
  gpu.last = pace;
}

std::vector<double> Balancer::decide(const std::vector<Pace>& paces, double trial_share, double least_share) {
  const Pace& cpu = paces.front();
  if (cpu.rate > 0) {
    cpu_rate_ = cpu.rate;
    const double busy_threads = std::clamp<double>(cpu.share / least_share, 1, threads_);
    thread_rate_ = std::max(thread_rate_, cpu.rate / busy_threads);
  }
  const double cpu_time = cpu.share / cpu_rate_;

  // The CPU and the full GPUs share what the others leave, in proportion to their rates.
  std::vector<double> shares(paces.size());
  double taken = 0;
  double full_rate = cpu_rate_;
  const auto growing = static_cast<double>(std::ranges::count(gpus_, Stage::growing, &Gpu::stage));
  for (std::size_t k = 1; k < paces.size(); ++k) {
    Gpu& gpu = gpus_[k - 1];
    const Pace& pace = paces[k];
    judge(gpu, pace, cpu_time, least_share);
    if (gpu.stage == Stage::full) full_rate += gpu.last.rate;
    if (gpu.stage == Stage::growing && pace.rate > 0) {
      // If the GPU's time stays as it is, giving it this much more makes the CPU's time equal to it.
      const double spare = cpu.share * (1 - pace.share / pace.rate / cpu_time);
      shares[k] =
          std::min(kMostShareGrowth * pace.share, pace.share + std::max(least_share, spare / growing));
    } else if (gpu.stage == Stage::untried || gpu.stage == Stage::growing) {
      gpu.stage = Stage::growing;
      shares[k] = std::max(pace.share, trial_share);
    }
    shares[k] = std::min(shares[k], 1 - taken);
    taken += shares[k];
  }
  for (std::size_t k = 0; k < paces.size(); ++k) {
    if (k == 0 || gpus_[k - 1].stage == Stage::full) shares[k] = (1 - taken) * rate_of(k) / full_rate;
  }
  return shares;
}

}  // namespace rotorloop
