#include "runner/scheduler.hpp"

#include <algorithm>

#include "runner/annealing.hpp"

namespace rotorloop {
namespace {

/// The first number of sweeps after `checked` at which --target-error is looked at. Each is about an eighth
/// more than the last. They are the same in every run, so that neither timing nor a restart changes where a
/// point stops.
std::uint64_t next_milestone(std::uint64_t checked) {
  constexpr std::uint64_t kFirst = 512, kGrowthDivisor = 8, kMultiple = 8;
  std::uint64_t milestone = kFirst;
  while (milestone <= checked) milestone += milestone / kGrowthDivisor / kMultiple * kMultiple;
  return milestone;
}

}  // namespace

Scheduler::Scheduler(RunState& state, Crew& crew, int rank, int ranks)
    : state_(state), crew_(crew), ranks_(ranks), plans_(state.points.size()) {
  const auto lines = annealing_lines(state);
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const std::vector<std::size_t>& line = lines[number];
    for (std::size_t k = 0; k < line.size(); ++k) {
      Plan& plan = plans_[line[k]];
      plan.line = number;
      if (k > 0) plan.source = line[k - 1];
      if (k + 1 < line.size()) plan.successor = line[k + 1];
      plan.mine = replicas_of(rank, line[k]);
    }
  }
}

std::vector<std::uint32_t> Scheduler::replicas_of(int rank, std::size_t point) const {
  std::vector<std::uint32_t> numbers;
  const std::size_t dealt_before = plans_[point].line * state_.job.replicas;
  for (int number = 0; number < state_.job.replicas; ++number) {
    if (static_cast<int>((dealt_before + number) % ranks_) == rank) numbers.push_back(number);
  }
  return numbers;
}

void Scheduler::begin() {
  for (std::size_t point = 0; point < plans_.size(); ++point) {
    if (!plans_[point].source) unblock(point);
  }
}

Goal Scheduler::next_goal(std::size_t point) {
  const Job& job = state_.job;
  const PointState& state = state_.points[point];
  Plan& plan = plans_[point];
  plan.goal = job.sweeps;
  if (!job.target_error.empty())
    plan.goal = state.target_met ? state.checked : std::min(job.sweeps, next_milestone(state.checked));
  sampling_.push_back(point);
  return {state_.warmup() + plan.goal, plan.goal < job.sweeps,
          plan.source ? &state_.points[*plan.source] : nullptr};
}

void Scheduler::unblock(std::size_t point) { crew_.deal(point, plans_[point].mine, next_goal(point)); }

// Ranks meet after each call, so with several it is better to use the whole time.
bool Scheduler::work(double seconds) { return crew_.work(seconds, ranks_ == 1); }

std::vector<std::size_t> Scheduler::take_arrivals() {
  const auto is_behind = [&](std::size_t point) { return !crew_.has_arrived(point); };
  const auto first_arrived = std::stable_partition(sampling_.begin(), sampling_.end(), is_behind);
  std::vector<std::size_t> arrivals(first_arrived, sampling_.end());
  sampling_.erase(first_arrived, sampling_.end());
  return arrivals;
}

bool Scheduler::at_milestone(std::size_t point) const {
  const PointState& state = state_.points[point];
  return !state_.job.target_error.empty() && !state.target_met &&
         plans_[point].goal == next_milestone(state.checked);
}

void Scheduler::pass_goal(std::size_t point, bool target_met) {
  const Plan& plan = plans_[point];
  PointState& state = state_.points[point];
  if (at_milestone(point)) {
    state.checked = plan.goal;
    state.target_met = target_met;
  }
  if (!state.target_met && plan.goal < state_.job.sweeps) {
    crew_.raise_goal(point, next_goal(point));
    return;
  }
  crew_.release(point);
  ++done_;
  if (plan.successor) unblock(*plan.successor);
}

Scheduler::Amount Scheduler::progress() const {
  const std::uint64_t last_sweep = state_.last_sweep();
  Amount amount;
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    const PointState& state = state_.points[k];
    const double cost = state.simulation->cost().sweep;
    for (const std::uint32_t number : plans_[k].mine) {
      amount.done += cost * static_cast<double>(state.target_met ? last_sweep : state.sweeps_of(number));
      amount.all += cost * static_cast<double>(last_sweep);
    }
  }
  return amount;
}

}  // namespace rotorloop
