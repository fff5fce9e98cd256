#include "scheduling/scheduler.hpp"

#include <algorithm>

#include "scheduling/annealing.hpp"

namespace rotorloop {
namespace {

/// The first number of sweeps after `checked` at which --target-error is looked at. Each is about an
/// eighth more than the last. They are the same in every run, so that neither timing nor a restart changes
/// where a point stops.
std::uint64_t next_milestone(std::uint64_t checked) {
  constexpr std::uint64_t kFirst = 512, kGrowthDivisor = 8, kMultiple = 8;
  std::uint64_t milestone = kFirst;
  while (milestone <= checked) milestone += milestone / kGrowthDivisor / kMultiple * kMultiple;
  return milestone;
}

}  // namespace

Scheduler::Scheduler(RunState& state, DevicePool& pool, int rank, int ranks)
    : state_(state), pool_(pool), ranks_(ranks), courses_(state.points.size()) {
  const auto lines = annealing_lines(state);
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const std::vector<std::size_t>& line = lines[number];
    for (std::size_t k = 0; k < line.size(); ++k) {
      Course& course = courses_[line[k]];
      course.line = number;
      if (k > 0) course.source = line[k - 1];
      if (k + 1 < line.size()) course.successor = line[k + 1];
      course.mine = replicas_of(rank, line[k]);
    }
  }
}

std::vector<std::uint32_t> Scheduler::replicas_of(int rank, std::size_t point) const {
  std::vector<std::uint32_t> numbers;
  const std::size_t dealt_before = courses_[point].line * state_.job.replicas;
  for (int number = 0; number < state_.points[point].sampling.replicas; ++number) {
    if (static_cast<int>((dealt_before + number) % ranks_) == rank) numbers.push_back(number);
  }
  return numbers;
}

void Scheduler::begin() {
  for (std::size_t point = 0; point < courses_.size(); ++point) {
    if (!courses_[point].source) unblock(point);
  }
}

Goal Scheduler::next_goal(std::size_t point) {
  const PointState& state = state_.points[point];
  const Sampling& sampling = state.sampling;
  Course& course = courses_[point];
  course.goal = sampling.sweeps;
  if (!state_.job.target_error.empty())
    course.goal = state.target_met ? state.checked : std::min(sampling.sweeps, next_milestone(state.checked));
  sampling_.push_back(point);
  return {sampling.warmup + course.goal, course.goal < sampling.sweeps,
          course.source ? &state_.points[*course.source] : nullptr};
}

void Scheduler::unblock(std::size_t point) { pool_.deal(point, courses_[point].mine, next_goal(point)); }

// Ranks meet after each call, so with several it is better to use the whole time.
bool Scheduler::work(double seconds) { return pool_.work(seconds, ranks_ == 1); }

std::vector<std::size_t> Scheduler::take_arrivals() {
  const auto is_behind = [&](std::size_t point) { return !pool_.has_arrived(point); };
  const auto first_arrived = std::stable_partition(sampling_.begin(), sampling_.end(), is_behind);
  std::vector<std::size_t> arrivals(first_arrived, sampling_.end());
  sampling_.erase(first_arrived, sampling_.end());
  return arrivals;
}

bool Scheduler::at_milestone(std::size_t point) const {
  const PointState& state = state_.points[point];
  return !state_.job.target_error.empty() && !state.target_met &&
         courses_[point].goal == next_milestone(state.checked);
}

void Scheduler::pass_goal(std::size_t point, bool target_met) {
  const Course& course = courses_[point];
  PointState& state = state_.points[point];
  if (at_milestone(point)) {
    state.checked = course.goal;
    state.target_met = target_met;
  }
  if (!state.target_met && course.goal < state.sampling.sweeps) {
    pool_.raise_goal(point, next_goal(point));
    return;
  }
  pool_.release(point);
  ++done_;
  if (course.successor) unblock(*course.successor);
}

Scheduler::Amount Scheduler::progress() const {
  Amount amount;
  for (std::size_t k = 0; k < courses_.size(); ++k) {
    const PointState& state = state_.points[k];
    const std::uint64_t last_sweep = state.sampling.last_sweep();
    const Cost cost = state.simulation->cost();
    // Even a replica that has not started has its place in series.h5.
    const SeriesLayout series = state.simulation->layout().series();
    const double empty_bytes = sizeof(double) * series.first_moment();
    for (const std::uint32_t number : courses_[k].mine) {
      amount.bytes += state.replicas[number] ? cost.replica_bytes : empty_bytes;
      amount.done +=
          cost.sweep * static_cast<double>(state.target_met ? last_sweep : state.sweeps_of(number));
      amount.all += cost.sweep * static_cast<double>(last_sweep);
    }
  }
  return amount;
}

}  // namespace rotorloop
