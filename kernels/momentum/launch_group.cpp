#include "launch_group.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/stopwatch.hpp"

namespace rotorloop::momentum {
namespace {

/// A list on the device that starts with every replica.
class FullList {
 public:
  explicit FullList(int count) {
    std::vector<int> values(count + 1);
    std::iota(values.begin(), values.end(), 0);  // The last is the count.
    values_ = DeviceArray<int>(values);
  }

  [[nodiscard]] WorkList list() const { return {values_.data(), values_.data() + values_.size() - 1}; }

 private:
  DeviceArray<int> values_;
};

/// Each block takes a replica through whole sweeps in shared memory. The amount of work is
/// each replica's budget.
class BlockLaunchGroup final : public LaunchGroup {
 public:
  explicit BlockLaunchGroup(const LaunchGroupPlan& plan) : LaunchGroup(plan, kLeastBudget, kMostBudget) {}

 private:
  static constexpr int kLeastBudget = 256, kMostBudget = 1 << 28;

  void queue(int budget) override { launch_whole_sweeps(shape_, replicas_.data(), count_, budget); }
};

/// The most sweeps or legs that are queued at once. Any that follow the last replica's goal are
/// launched in vain.
constexpr int kMostQueued = 32;

/// Large paths without directed loops advance in step, with launches for each colour class. The amount of
/// work is in sweeps.
class LocalLaunchGroup final : public LaunchGroup {
 public:
  explicit LocalLaunchGroup(const LaunchGroupPlan& plan) : LaunchGroup(plan, 1, kMostQueued), all_(count_) {}

 private:
  void queue(int sweeps) override {
    for (int k = 0; k < sweeps; ++k) launch_local_sweep(shape_, replicas_.data(), count_, all_.list());
  }

  FullList all_;
};

/// The length of a leg is a compromise. A lane idles for half a leg in each sweep, which favours short legs.
/// But each leg costs its launches, and must make enough replicas ready to fill the device.
int steps_in_leg(const LaunchGroupPlan& plan) {
  constexpr double kLegsInSweep = 6, kLeastSteps = 64, kMostSteps = 4096;
  return static_cast<int>(std::clamp(plan.steps_in_sweep / kLegsInSweep, kLeastSteps, kMostSteps));
}

/// Lanes walk the directed loops, in legs; see launch_leg(). The amount of work is in legs.
///
/// Loops differ widely in length, so replicas are not kept in step. A replica that finishes its sweep's loops
/// idles only until the end of the leg, and walks the loops of its next sweep in the following leg.
class LaneLaunchGroup final : public LaunchGroup {
 public:
  explicit LaneLaunchGroup(const LaunchGroupPlan& plan)
      : LaunchGroup(plan, 1, kMostQueued),
        limits_(plan.limits),
        steps_(steps_in_leg(plan)),
        all_(count_),
        items_(4 * replicas_.size()),
        counts_(std::array{count_, 0, 0, 0, 0, 0}) {
    check_cuda(
        cudaMemcpy(lists(0).ready.items, all_.list().items, count_ * sizeof(int), cudaMemcpyDeviceToDevice),
        "copying a list");
    launch_conversion(shape_, replicas_.data(), count_, all_.list(), PathForm::strips);
  }

  void settle() override {
    if (!rows_are_current_) launch_conversion(shape_, replicas_.data(), count_, all_.list(), PathForm::rows);
    rows_are_current_ = true;
  }

 private:
  /// Two pairs of lists take turns. There are three pairs of counts, so that one is always free
  /// to be cleared.
  [[nodiscard]] std::size_t first_count(int legs_ahead) const { return 2 * ((legs_done_ + legs_ahead) % 3); }

  [[nodiscard]] LegLists lists(int legs_ahead) const {
    int* const items = items_.data() + 2 * ((legs_done_ + legs_ahead) % 2) * count_;
    int* const counts = counts_.data() + first_count(legs_ahead);
    return {{items, counts}, {items + count_, counts + 1}};
  }

  void queue(int legs) override {
    rows_are_current_ = false;
    for (int leg = 0; leg < legs; ++leg) {
      launch_leg(shape_, limits_, replicas_.data(), count_, lists(0), lists(1), lists(2).ready.count, steps_);
      ++legs_done_;
    }
  }

  std::size_t behind() override {
    std::array<int, 2> counts{};
    counts_.download(first_count(0), counts);
    return counts[0] + counts[1];
  }

  DeviceLimits limits_;
  int steps_;
  FullList all_;
  DeviceArray<int> items_, counts_;
  std::uint64_t legs_done_ = 0;
  bool rows_are_current_ = true;
};

/// Compares blocks, which take the replicas in waves, with lanes, which take all at once. The costs are in
/// cycles of an A100, as the simulator's time model gives them.
bool lanes_are_faster(const LaunchGroupPlan& plan) {
  constexpr double kBlockStep = 300, kLaneStep = 400, kLegOverhead = 22000;
  const double in_wave = blocks_per_multiprocessor(plan.shape) * plan.limits.multiprocessors;
  const double waves = std::ceil(static_cast<double>(plan.replicas.size()) / in_wave);
  const double leg = steps_in_leg(plan);
  const double legs = plan.steps_in_sweep / leg + 0.5;
  return legs * (leg * kLaneStep + kLegOverhead) < waves * plan.steps_in_sweep * kBlockStep;
}

}  // namespace

bool LaunchGroup::work(double seconds) {
  constexpr double kMostGrowth = 4;
  const Stopwatch watch;
  queue(amount_);
  check_cuda(cudaDeviceSynchronize(), "sampling");
  const bool any_behind = behind() > 0;
  const double growth = std::min(kMostGrowth, seconds / watch.seconds());
  amount_ = static_cast<int>(std::clamp<double>(amount_ * growth, least_, most_));
  return any_behind;
}

Capacity capacity_for(const LaunchShape& shape, const DeviceLimits& limits) {
  // These counts are for one multiprocessor. Lanes walk a few replicas as fast as one, and need many to hide
  // the latency of memory.
  constexpr std::size_t kFreeWalkers = 4, kAllWalkers = 160, kWaves = 2;
  const std::size_t multiprocessors = limits.multiprocessors;
  if (!shape.resident && !shape.directed_loops) return {1, multiprocessors};
  const std::size_t at_once = shape.resident ? blocks_per_multiprocessor(shape) : kFreeWalkers;
  return {at_once * multiprocessors,
          (shape.directed_loops ? kAllWalkers : kWaves * at_once) * multiprocessors};
}

std::unique_ptr<LaunchGroup> make_launch_group(const LaunchGroupPlan& plan) {
  if (!plan.shape.directed_loops && !plan.shape.resident) return std::make_unique<LocalLaunchGroup>(plan);
  if (!plan.shape.directed_loops) return std::make_unique<BlockLaunchGroup>(plan);
  const bool by_lanes = !plan.shape.resident || plan.walkers == Walkers::lanes ||
                        (plan.walkers == Walkers::by_number && lanes_are_faster(plan));
  if (by_lanes) return std::make_unique<LaneLaunchGroup>(plan);
  return std::make_unique<BlockLaunchGroup>(plan);
}

}  // namespace rotorloop::momentum
