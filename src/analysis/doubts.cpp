#include "analysis/doubts.hpp"

#include <algorithm>
#include <cmath>

#include "job/limits.hpp"

namespace rotorloop {
namespace {

/// The largest relative Trotter error that gets no warning. An error of 3 % must get one and an error of 0.7
/// % must not, while the estimate is good to a factor of two.
constexpr double kLargestShift = 0.016;
/// The relative Trotter error that the advised number of slices would leave.
constexpr double kAdvisedShift = 0.005;
/// The largest share by which a ground-state path may be expected to miss the ground state without a warning.
constexpr double kLargestShortfall = 0.01;

/// The size of an observable at tau = 0, with which its Trotter error is compared. If the method has no
/// estimate of it, this is the largest size that the measurement allows.
double size_at_no_time_step(const TimeStepError& error, const Observable& measured) {
  constexpr double kErrors = 3;
  if (error.value) return std::abs(*error.value);
  return std::abs(measured.mean.value_or(0) - error.shift) + kErrors * measured.error.value_or(INFINITY);
}

/// Rounds up to an even number with two significant digits.
double round_slices(double slices) {
  const double unit = std::max(2.0, std::pow(10.0, std::floor(std::log10(slices)) - 1));
  return unit * std::ceil(slices / unit);
}

/// Whether one sentence can speak for both doubts.
bool can_merge(const Doubt& one, const Doubt& other) {
  // Each observable has its own target, so a range of targets would mean nothing.
  if (one.kind == DoubtKind::target_not_reached && one.observables != other.observables) return false;
  const auto has_number = [&](const auto& number) { return other.numbers.contains(number.first); };
  return one.kind == other.kind && one.cause == other.cause && one.text == other.text &&
         one.numbers.size() == other.numbers.size() && std::ranges::all_of(one.numbers, has_number);
}

void merge_into(Doubt& merged, const Doubt& doubt) {
  for (const std::string& name : doubt.observables) {
    if (std::ranges::count(merged.observables, name) == 0) merged.observables.push_back(name);
  }
  for (const auto& [name, number] : doubt.numbers) {
    NumberRange& range = merged.numbers.at(name);
    range = {std::min(range.least, number.least), std::max(range.most, number.most)};
  }
}

}  // namespace

void doubt_sampling(const Quantities& quantities, PointResult& result) {
  for (const auto& [verdict, kind] : {std::pair{Verdict::warmup_too_short, DoubtKind::warmup_too_short},
                                      {Verdict::replicas_disagree, DoubtKind::replicas_disagree},
                                      {Verdict::run_too_short, DoubtKind::run_too_short}}) {
    Doubt doubt{kind};
    for (const ObservableDefinition& definition : quantities.observables) {
      const auto found = result.observables.find(definition.symbol.name);
      if (found != result.observables.end() && found->second.verdict == verdict)
        doubt.observables.emplace_back(definition.symbol.name);
    }
    if (!doubt.observables.empty()) result.doubts.push_back(doubt);
  }
}

void doubt_targets(const Job& job, PointResult& result) {
  for (const auto& [name, target] : job.target_error) {
    const auto found = result.observables.find(name);
    if (found != result.observables.end() && found->second.error.value_or(INFINITY) <= target) continue;
    result.doubts.push_back({DoubtKind::target_not_reached, {name}, {{"target", target}}});
  }
}

void doubt_time_step(PointResult& result) {
  Doubt doubt{DoubtKind::time_step_too_long};
  double largest_share = 0, slices = 0;
  for (const auto& [name, error] : result.time_step_error) {
    if (!result.observables.contains(name)) continue;
    const double size = size_at_no_time_step(error, result.observables.at(name));
    if (!(std::abs(error.shift) > kLargestShift * size) || size == 0) continue;
    doubt.observables.push_back(name);
    largest_share = std::max(largest_share, std::abs(error.shift) / size);
    // The error falls as 1 / slices^2.
    const double largest = std::max(std::abs(error.square_law), std::abs(error.shift));
    slices =
        std::max(slices, round_slices(result.point.slices * std::sqrt(largest / (kAdvisedShift * size))));
  }
  if (doubt.observables.empty()) return;
  doubt.numbers = {{"tau", result.point.tau()}, {"shift", largest_share}};
  if (slices <= limits::kSlices) doubt.numbers["slices"] = slices;
  result.doubts.push_back(doubt);
}

void doubt_path_length(const ExpectedErrors& expected, double seen, PointResult& result) {
  if (result.point.ensemble == Ensemble::thermal) return;
  if (seen == 0 && expected.shortfall <= kLargestShortfall) return;
  result.doubts.push_back(
      {DoubtKind::path_too_short, {}, {{"shortfall", std::max(seen, expected.shortfall)}}});
}

std::vector<SharedDoubt> merge_doubts(const std::vector<std::vector<Doubt>>& by_row) {
  std::vector<SharedDoubt> merged;
  for (std::size_t row = 0; row < by_row.size(); ++row) {
    for (const Doubt& doubt : by_row[row]) {
      auto shared =
          std::ranges::find_if(merged, [&](const auto& known) { return can_merge(known.doubt, doubt); });
      if (shared == merged.end()) shared = merged.insert(shared, {doubt, {}});
      merge_into(shared->doubt, doubt);
      if (shared->rows.empty() || shared->rows.back() != row) shared->rows.push_back(row);
    }
  }
  return merged;
}

}  // namespace rotorloop
