#include "analysis/point_result.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/ladder.hpp"
#include "analysis/warnings.hpp"

namespace rotorloop {
namespace {

Observable evaluate(const ObservableDefinition& definition, const PooledSums& sums, const PointState& state) {
  const Point& point = state.point;
  Expectation expected;
  expected.may_be_constant = definition.may_be_constant != nullptr && definition.may_be_constant(point);
  if (definition.event_size != nullptr)
    expected.event_size =
        definition.event_size({point, state.sampling.window, sums.measurements(definition.samples)});
  return sums.estimate([&](Sums x) { return definition.formula(x, point); }, definition.samples, expected);
}

/// The bins of profiles are few and long, so they count as independent.
std::vector<Estimate> evaluate(const ProfileDefinition& definition, const PooledSums& sums,
                               const Point& point) {
  const auto entries = sums.profile_bins(definition.name);
  const auto samples = sums.profile_bins(definition.samples);
  BinnedSeries series;
  series.columns = 2;
  std::vector<double>& bins = series.replicas.emplace_back(2 * entries.size());
  for (std::size_t bin = 0; bin < entries.size(); ++bin)
    bins[2 * bin + 1] = static_cast<double>(samples[bin][0]);

  std::vector<Estimate> curve;
  for (int k = 0; k < sums.profile_size(definition.name); ++k) {
    for (std::size_t bin = 0; bin < entries.size(); ++bin)
      bins[2 * bin] = static_cast<double>(entries[bin][k]);
    series.add_up();
    const double divisor = definition.divisor != nullptr ? definition.divisor(point, k) : 1;
    curve.push_back(jackknife(series, [&](Sums x) { return x[0] / x[1] / divisor; }));
  }
  return curve;
}

/// Whether an observable needs a column that the run began without.
bool needs_missing_column(const ObservableDefinition& definition, const PointState& state) {
  std::vector<long double> sums;
  for (const std::string& name : state.simulation->layout().columns)
    sums.push_back(state.missing.contains(name) ? NAN : 1);
  return !state.missing.empty() && std::isnan(definition.formula(sums, state.point));
}

PointResult analyse_point(const RunState& run, const PointState& state) {
  const PooledSums sums = state.pooled();
  const Quantities& quantities = run.method->quantities();
  PointResult result;
  result.point = state.point;
  result.warmup = state.sampling.warmup;
  result.replicas = state.sampling.replicas;
  result.sweeps = state.sampling.sweeps;
  for (std::size_t k = 0; k < state.replicas.size(); ++k)
    result.sweeps = std::min(result.sweeps, state.measured_sweeps(k));
  for (const auto& bins : sums.series().replicas)
    result.bins += static_cast<int>(bins.size() / sums.series().columns);
  result.bin_sweeps = sums.bin_sweeps();

  for (const ObservableDefinition& definition : quantities.observables) {
    if (definition.is_given_for(run.job) && !needs_missing_column(definition, state))
      result.observables[definition.name] = evaluate(definition, sums, state);
  }
  for (const ProfileDefinition& definition : quantities.profiles) {
    if (sums.profile_size(definition.name) > 0 && sums.profile_size(definition.samples) > 0)
      result.profiles[definition.name] = evaluate(definition, sums, state.point);
  }
  add_laboratory_units(run.job, result);
  warn_of_verdicts(quantities, result);
  state.simulation->finish_result(sums, result);
  if (state.has_started()) {
    const ExpectedErrors expected =
        state.expected_errors ? *state.expected_errors : state.simulation->expected_errors();
    result.time_step_error = expected.time_step;
    warn_of_short_path(expected, state.simulation->fall_from_middle(sums), result);
    warn_of_time_step(result);
  }
  warn_of_targets(run.job, result);
  return result;
}

}  // namespace

Results analyse_run(const RunState& state) {
  Results results;
  results.job = state.job;
  results.run = state.info;
  results.run.loop_updates = results.run.directed_steps = 0;
  for (const PointState& point : state.points) {
    results.points.push_back(analyse_point(state, point));
    for (const auto& replica : point.replicas) {
      const Work work = replica ? point.simulation->work_done(*replica, false) : Work();
      results.run.loop_updates += work.local_updates;
      results.run.directed_steps += work.loop_steps;
    }
  }
  analyse(results);
  if (state.job.accuracy) results.converged = converged_systems(state, results.points);
  return results;
}

bool meets_targets(const RunState& state, const PointState& point) {
  const PooledSums sums = point.pooled();
  return std::ranges::all_of(state.method->quantities().observables,
                             [&](const ObservableDefinition& definition) {
                               const auto target = state.job.target_error.find(definition.name);
                               if (target == state.job.target_error.end()) return true;
                               const Observable value = evaluate(definition, sums, point);
                               return value.verdict == Verdict::ok && value.error <= target->second;
                             });
}

}  // namespace rotorloop
