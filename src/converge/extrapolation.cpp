#include "converge/extrapolation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/point_result.hpp"
#include "analysis/sentences.hpp"
#include "core/text.hpp"
#include "job/coordinates.hpp"
#include "job/limits.hpp"
#include "registry/registry.hpp"

namespace rotorloop {
namespace {

/// A difference of so many errors is not noise.
constexpr double kRealDifference = 3;
/// The share of the accuracy that the basis may cost. That is too little to count in the error.
constexpr double kShareForBasis = 0.1;

bool is_real(const Estimate& difference) {
  return std::abs(*difference.mean) > kRealDifference * *difference.error;
}

/// How large a difference may be, given its error.
double magnitude(const Estimate& difference) { return std::hypot(*difference.mean, *difference.error); }

void keep_last(std::size_t count, std::vector<std::size_t>& points) {
  if (points.size() > count) points.erase(points.begin(), points.end() - static_cast<std::ptrdiff_t>(count));
}

Verdict largest_part(const Limit& limit) {
  if (!limit.path_length) return Verdict::path_too_short;
  if (!limit.time_step) return Verdict::run_too_short;
  const double largest = std::max({limit.statistical.value(), *limit.time_step, *limit.path_length});
  if (largest == *limit.statistical) return Verdict::run_too_short;
  return largest == *limit.time_step ? Verdict::time_step_too_long : Verdict::path_too_short;
}

/// Says what keeps an observable from the accuracy. `limit` has the verdict that names the cause.
Doubt doubt_about_accuracy(const RunState& state, const LimitExtrapolation& extrapolation,
                           const std::string& name, const Limit& limit) {
  const double accuracy = state.job.accuracy.value();
  const bool is_systematic = limit.verdict == Verdict::path_too_short ||
                             limit.verdict == Verdict::time_step_too_long ||
                             limit.verdict == Verdict::basis_too_small;
  Doubt doubt{state.info.finished ? DoubtKind::accuracy_not_reached : DoubtKind::accuracy_not_reached_yet,
              {name},
              {{"accuracy", accuracy}},
              is_systematic ? limit.verdict : Verdict::run_too_short};
  if (!state.info.finished) return doubt;
  if (limit.verdict == Verdict::basis_too_small) doubt.numbers["mmax"] = limits::kMmax;

  // The sweeps that are needed can be told only from an error that is trusted.
  const double wanted = accuracy * std::abs(limit.mean.value_or(0));
  if (is_systematic || extrapolation.limit(name).verdict != Verdict::ok || wanted == 0) return doubt;
  const double sweeps = extrapolation.sweeps_for(name, wanted) /
                        most_replicas(state.job, *state.points[extrapolation.best()].simulation);
  doubt.numbers["sweeps"] = std::max(sweeps, 2.0 * static_cast<double>(state.job.sweeps));
  return doubt;
}

/// The error of an observable that nobody asked for is only a guess if it still moves by this share.
Verdict verdict_on_the_side(const LimitExtrapolation& extrapolation, const std::string& name,
                            const Limit& limit) {
  constexpr double kLargestPart = 0.05;
  if (!limit.error) return largest_part(limit);
  const auto is_large = [&](const ErrorPart& part) {
    return part.is_real && part.size > kLargestPart * std::abs(*limit.mean);
  };
  if (is_large(extrapolation.path_length_error(name).value())) return Verdict::path_too_short;
  return is_large(extrapolation.time_step_error(name).value()) ? Verdict::time_step_too_long : Verdict::ok;
}

Converged converged_system(const RunState& state, const std::vector<PointResult>& results,
                           std::size_t system) {
  const LimitExtrapolation extrapolation(state, results, system);
  const Job& job = state.job;
  const bool basis_will_do = extrapolation.larger_basis() == 0;
  Converged row{system_of(results[extrapolation.best()].point), {}, {}, {}};
  for (const auto& entry : results[extrapolation.best()].observables) {
    const std::string& name = entry.first;
    Limit& limit = row.observables[name] = extrapolation.limit(name);
    const bool is_wanted = std::ranges::count(job.observables, name) > 0;
    const bool is_accurate = limit.error && *limit.error <= job.accuracy.value() * std::abs(*limit.mean);
    if (!basis_will_do) limit.verdict = Verdict::basis_too_small;
    if (limit.verdict == Verdict::ok && !is_accurate)
      limit.verdict = is_wanted ? largest_part(limit) : verdict_on_the_side(extrapolation, name, limit);
    if (!is_wanted || limit.verdict == Verdict::ok) continue;
    row.doubts.push_back(doubt_about_accuracy(state, extrapolation, name, limit));
  }
  write_warnings(row);
  add_laboratory_units(job, row);
  return row;
}

}  // namespace

LimitExtrapolation::LimitExtrapolation(const RunState& state, const std::vector<PointResult>& results,
                                       std::size_t system)
    : state_(state), results_(results) {
  // Points are only ever added, so the first with a basis has the extrapolation's time step, and the last the
  // longest path.
  std::vector<std::size_t> own;
  for (std::size_t k = 0; k < state.points.size(); ++k) {
    if (state.points[k].system != system) continue;
    if (!own.empty() && results[k].point.mmax != results[own.back()].point.mmax) own.clear();
    own.push_back(k);
  }
  for (const std::size_t k : own) {
    const Point& point = results[k].point;
    if (point.tau() == results[own.front()].point.tau()) lengths.push_back(k);
    if (point.beta == results[own.back()].point.beta) steps.push_back(k);
  }
  std::ranges::sort(steps, {}, [&](std::size_t k) { return results[k].point.slices; });
  keep_last(kMostLengths, lengths);
  keep_last(kWeights.size(), steps);
}

Estimate LimitExtrapolation::combined(const std::string& name, std::span<const std::size_t> points,
                                      const std::array<double, 3>& weights) const {
  if (points.size() != weights.size()) return {};
  double mean = 0, variance = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Observable& value = at(points[k], name);
    if (!value.mean || !value.error) return {};
    mean += weights[k] * *value.mean;
    variance += std::pow(weights[k] * *value.error, 2);
  }
  return {mean, std::sqrt(variance)};
}

Estimate LimitExtrapolation::rise(const std::string& name, int doublings) const {
  return combined(name, std::array{lengths[lengths.size() - 1 - doublings], lengths.back(), lengths.back()},
                  {-1, 1, 0});
}

int LimitExtrapolation::level_doublings(const std::string& name) const {
  constexpr double kLevelWithin = 2;
  int level = 0;
  for (; level + 1 < std::ssize(lengths); ++level) {
    const Estimate difference = rise(name, level + 1);
    if (!difference.mean || std::abs(*difference.mean) > kLevelWithin * *difference.error) break;
  }
  return std::max(2, level);
}

// What is missing at the top is the sum of the steps that further lengths would make. It is taken as a
// geometric series. A gap makes the steps fall faster than that, and at a critical point each is half the
// last.
std::optional<ErrorPart> LimitExtrapolation::path_length_error(const std::string& name) const {
  constexpr double kLeastRatio = 0.2, kCriticalRatio = 0.5, kMostRatio = 0.9;
  if (results_[best()].point.ensemble == Ensemble::thermal) return ErrorPart();
  const Estimate last = rise(name, 1);
  const Estimate before = combined(name, std::span(lengths).last(3), {-1, 1, 0});
  if (!last.mean || !before.mean) return std::nullopt;
  if (magnitude(last) == 0) return ErrorPart();

  const double ratio = magnitude(last) / std::abs(*before.mean);
  if (ratio <= kCriticalRatio || is_real(last)) {
    const double bounded = std::clamp(ratio, kLeastRatio, kMostRatio);
    return ErrorPart{magnitude(last) * bounded / (1 - bounded), is_real(last)};
  }
  // Noise hides the ratio. At the critical one, k steps together are 2^k - 1 times what is missing.
  const int doublings = level_doublings(name);
  return ErrorPart{magnitude(rise(name, doublings)) / ((1 << doublings) - 1), false};
}

// It is what the term in tau^4 adds to the value from the two shorter steps alone. That is more than all
// later terms, unless the error is already levelling off at the coarse step, as a tau^2 / (1 + c tau^2) does
// for c > 1.
std::optional<ErrorPart> LimitExtrapolation::time_step_error(const std::string& name) const {
  const Estimate quartic = combined(name, steps, {1.0 / 45, -5.0 / 45, 4.0 / 45});
  if (!quartic.mean) return std::nullopt;
  const Estimate coarse = combined(name, steps, {1, -1, 0});
  const Estimate fine = combined(name, steps, {0, 1, -1});
  double levelling = 1;
  if (is_real(fine)) {
    const double ratio = std::max(0.5, *coarse.mean / *fine.mean);  // 4 under the tau^2 law.
    levelling = std::max(1.0, (4 - ratio) / (ratio - 0.25));
  }
  return ErrorPart{levelling * std::abs(*quartic.mean), is_real(quartic) || levelling > 1};
}

Limit LimitExtrapolation::limit(const std::string& name) const {
  Limit limit;
  const Estimate fitted = combined(name, steps, kWeights);
  // Until there is a fit, the best point that has a value stands in.
  Estimate value = fitted;
  for (const auto* points : {&lengths, &steps}) {
    for (const std::size_t point : *points) {
      const Observable& input = at(point, name);
      if (!fitted.mean && input.mean) value = input;
      if (limit.verdict == Verdict::ok) limit.verdict = input.verdict;
    }
  }
  limit.mean = value.mean;
  limit.statistical = value.error;
  if (const auto part = time_step_error(name)) limit.time_step = part->size;
  if (const auto part = path_length_error(name)) limit.path_length = part->size;
  if (limit.time_step && limit.path_length)
    limit.error = std::hypot(limit.statistical.value(), *limit.time_step, *limit.path_length);
  return limit;
}

double LimitExtrapolation::sweeps_for(const std::string& name, double error) const {
  constexpr double kMargin =
      2;  // For the other steps' share of the variance, and the other parts of the error.
  const double now = kWeights.back() * at(best(), name).error.value_or(0);
  return kMargin * state_.points[best()].sampling.total_sweeps() * std::pow(now / error, 2);
}

int LimitExtrapolation::larger_basis() const {
  int mmax = 0;
  for (const std::size_t k : steps) {
    const PointState& point = state_.points[k];
    mmax = std::max(
        mmax, point.simulation->larger_basis(point.pooled(), kShareForBasis * state_.job.accuracy.value()));
  }
  return mmax;
}

int most_replicas(const Job& job, const Simulation& simulation) {
  constexpr double kMostReplicas = 512, kMostBytes = 1e9;
  return std::max(job.replicas,
                  static_cast<int>(std::min(kMostReplicas, kMostBytes / simulation.cost().replica_bytes)));
}

std::vector<Converged> converged_systems(const RunState& state, const std::vector<PointResult>& results) {
  std::vector<Converged> rows(state.points.empty() ? 0 : systems_of(state.job).size());
  for (std::size_t system = 0; system < rows.size(); ++system)
    rows[system] = converged_system(state, results, system);
  return rows;
}

}  // namespace rotorloop
