#include "analysis/point_result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "job/words.hpp"

namespace rotorloop {
namespace {

PooledSums pooled(const RunState& state, const PointState& point) {
  return {point.simulation->layout(), point.replicas, state.warmup(), point.missing};
}

Observable evaluate(const ObservableDefinition& definition, const PooledSums& sums, const Point& point) {
  const bool may_be_constant = definition.may_be_constant != nullptr && definition.may_be_constant(point);
  return sums.estimate([&](Sums x) { return definition.formula(x, point); }, definition.samples,
                       may_be_constant);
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

/// One warning for each kind of verdict, naming the observables that have it.
void warn_of_verdicts(const Quantities& quantities, PointResult& result) {
  for (const Verdict verdict :
       {Verdict::warmup_too_short, Verdict::replicas_disagree, Verdict::run_too_short}) {
    std::vector<std::string> names;
    for (const ObservableDefinition& definition : quantities.observables) {
      const auto found = result.observables.find(definition.name);
      if (found != result.observables.end() && found->second.verdict == verdict)
        names.push_back(definition.name);
    }
    if (!names.empty()) result.warnings.push_back(join(names, ", ") + ": " + advice(verdict));
  }
}

void warn_of_targets(const Job& job, PointResult& result) {
  for (const auto& [name, target] : job.target_error) {
    const auto found = result.observables.find(name);
    if (found != result.observables.end() && found->second.error.value_or(INFINITY) <= target) continue;
    result.warnings.push_back(
        fmt::format("the error of {} has not reached its target, {}; raise --sweeps", name, target));
  }
}

/// Whether an observable needs a column that the run began without.
bool needs_missing_column(const ObservableDefinition& definition, const PointState& state) {
  std::vector<long double> sums;
  for (const std::string& name : state.simulation->layout().columns)
    sums.push_back(state.missing.contains(name) ? NAN : 1);
  return !state.missing.empty() && std::isnan(definition.formula(sums, state.point));
}

PointResult analyse_point(const RunState& run, const PointState& state) {
  const PooledSums sums = pooled(run, state);
  const Quantities& quantities = run.method->quantities();
  PointResult result;
  result.point = state.point;
  result.sweeps = run.job.sweeps;
  for (std::size_t k = 0; k < state.replicas.size(); ++k)
    result.sweeps = std::min(result.sweeps, run.measured_sweeps(state, k));
  for (const auto& bins : sums.series().replicas)
    result.bins += static_cast<int>(bins.size() / sums.series().columns);
  result.bin_sweeps = sums.bin_sweeps();

  for (const ObservableDefinition& definition : quantities.observables) {
    if (definition.is_given_for(run.job) && !needs_missing_column(definition, state))
      result.observables[definition.name] = evaluate(definition, sums, state.point);
  }
  for (const ProfileDefinition& definition : quantities.profiles) {
    if (sums.profile_size(definition.name) > 0 && sums.profile_size(definition.samples) > 0)
      result.profiles[definition.name] = evaluate(definition, sums, state.point);
  }
  add_laboratory_units(run.job, result);
  warn_of_verdicts(quantities, result);
  state.simulation->finish_result(sums, result);
  warn_of_targets(run.job, result);
  return result;
}

}  // namespace

std::string to_string(Verdict verdict) { return word_for(verdict); }

std::string advice(Verdict verdict) {
  switch (verdict) {
    case Verdict::warmup_too_short:
      return "the warm-up is too short, for the series still drifts after it; run again with a larger "
             "--warmup";
    case Verdict::run_too_short:
      return "the run is too short for a trustworthy error; extend it with resume --sweeps";
    case Verdict::replicas_disagree:
      return "the replicas disagree, so some may be stuck; run again with a larger --warmup, or with "
             "--updates both";
    case Verdict::ok:
      break;
  }
  return "";
}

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
  return results;
}

bool meets_targets(const RunState& state, const PointState& point) {
  const PooledSums sums = pooled(state, point);
  return std::ranges::all_of(state.method->quantities().observables,
                             [&](const ObservableDefinition& definition) {
                               const auto target = state.job.target_error.find(definition.name);
                               if (target == state.job.target_error.end()) return true;
                               const Observable value = evaluate(definition, sums, point.point);
                               return value.verdict == Verdict::ok && value.error <= target->second;
                             });
}

void add_laboratory_units(const Job& job, PointResult& result) {
  if (!job.rotational_constant) return;
  const auto in_wavenumbers = [&, unit = *job.rotational_constant](const char* name, double factor) {
    Estimate value = result.observables.at(name);
    if (value.mean) *value.mean *= factor * unit;
    if (value.error) *value.error *= factor * unit;
    return value;
  };
  result.energies_cm = {{"K", in_wavenumbers("K", 1)},
                        {"gV", in_wavenumbers("V", result.point.g)},
                        {"E", in_wavenumbers("E", 1)}};
}

}  // namespace rotorloop
