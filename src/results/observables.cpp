// From a point's sums to its observables and warnings.
#include <fmt/core.h>

#include <cmath>

#include "job/options.hpp"
#include "results/run_state.hpp"
#include "sampling/measure.hpp"
#include "statistics/errors.hpp"

namespace rotorloop {
namespace {

/// The share of sites at |m| = mmax above which the basis is too small.
constexpr double kBasisEdgeWeight = 1e-4;
/// The relative drop of K away from the middle of the path above which it has no plateau.
constexpr double kPlateauDrop = 0.003;

using Sums = std::span<const long double>;

/// The replicas of a live run differ in length, so all take the longest one's bin size.
struct PointSeries : BinnedSeries {
  int shift = 0;

  explicit PointSeries(const PointState& state) {
    const Binning binning{kBins};
    columns = column::count;
    moments.resize(columns * columns);
    for (const Replica& replica : state.replicas)
      shift = std::max(shift, binning.shift(state.measured(replica)));
    for (const Replica& replica : state.replicas) {
      const std::uint64_t measured = state.measured(replica);
      if (measured == 0) continue;
      const int coarser = shift - binning.shift(measured);
      const std::size_t used = binning.used(measured);
      auto& bins = replicas.emplace_back((((used - 1) >> coarser) + 1) * columns);
      for (std::size_t k = 0; k < used * columns; ++k)
        bins[(k / columns >> coarser) * columns + k % columns] += replica.series[kBinsAt + k];
      for (std::size_t k = 0; k < moments.size(); ++k) moments[k] += replica.series[kMomentsAt + k];
      sweeps += static_cast<double>(measured);
    }
  }
};

struct Definition {
  int samples;  ///< The column that counts its measurements.
  Formula formula;
};

Definition mean_of(int sum, int samples, double factor = 1) {
  return {samples, [=](Sums x) { return factor * x[sum] / x[samples]; }};
}

Definition covariance(int product, int one, int other, double factor = 1) {
  return {column::path_samples, [=](Sums x) {
            const long double n = x[column::path_samples];
            return factor * (x[product] / n - x[one] / n * (x[other] / n));
          }};
}

/// docs/method.md derives these.
std::map<std::string, Definition> definitions(const Point& point) {
  return {
      {"K", mean_of(column::K, column::samples)},
      {"V", mean_of(column::V, column::samples)},
      {"E",
       {column::samples,
        [g = point.g](Sums x) { return (x[column::K] + g * x[column::V]) / x[column::samples]; }}},
      {"L", mean_of(column::L, column::samples)},
      {"L2", mean_of(column::L2, column::samples)},
      {"dK_dg", covariance(column::K_D, column::path_K, column::D)},
      {"dL2_dg", covariance(column::L2_D, column::path_L2, column::D)},
      {"M2", mean_of(column::visits, column::loops, point.rotors / 2.0)},
      {"susceptibility", mean_of(column::steps, column::loops, point.rotors * point.tau() / 4)},
      {"heat_capacity", covariance(column::H2, column::H, column::H, point.tau() * point.tau())},
  };
}

Observable evaluate(const PointSeries& series, const Definition& definition, bool may_be_constant) {
  const double samples = std::min(series.sweeps, static_cast<double>(series.totals()[definition.samples]));
  return estimate(series, definition.formula, samples, may_be_constant);
}

Observable evaluate(const Point& point, const PointSeries& series, const std::string& name) {
  const bool vanishes = point.ensemble == Ensemble::ground || name == "V" || name.ends_with("_dg");
  return evaluate(series, definitions(point).at(name), point.g == 0 && vanishes);
}

void warn_of_verdicts(const Job& job, PointResult& result) {
  for (const Verdict verdict :
       {Verdict::warmup_too_short, Verdict::replicas_disagree, Verdict::run_too_short}) {
    std::string names;
    for (const std::string& name : observable_names(job)) {
      if (result.observables.at(name).verdict == verdict) names += (names.empty() ? "" : ", ") + name;
    }
    if (!names.empty()) result.warnings.push_back(names + ": " + advice(verdict));
  }
}

void warn_of_basis(const PointState& state, PointResult& result) {
  const CountsLayout layout(state.view);
  double edge = 0, all = 0;
  for (const Replica& replica : state.replicas) {
    for (int k = 0; replica.exists() && k < state.view.states; ++k) {
      const auto sites = static_cast<double>(replica.counts[layout.m_histogram + k]);
      all += sites;
      if (k == 0 || k == state.view.states - 1) edge += sites;
    }
  }
  if (edge > kBasisEdgeWeight * all) {
    result.warnings.push_back(
        fmt::format("the basis is too small: {:.2g} % of the weight is at |m| = mmax = {}; raise --mmax",
                    100 * edge / all, state.point.mmax));
  }
}

void warn_of_short_path(const PointSeries& series, PointResult& result) {
  const Observable drop = evaluate(series, mean_of(column::K_drop, column::path_samples), true);
  const double K = result.observables.at("K").mean.value_or(0);
  if (K > 0 && drop.error && *drop.mean > 3 * *drop.error && *drop.mean > kPlateauDrop * K) {
    result.warnings.push_back(
        fmt::format("beta is too short for the ground state: K has no plateau across the middle of the path, "
                    "and falls by {:.2g} % beside it; raise --beta and --slices together",
                    100 * *drop.mean / K));
  }
}

}  // namespace

std::string to_string(Verdict verdict) {
  constexpr std::array kNames{"ok", "warmup_too_short", "run_too_short", "replicas_disagree"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

std::string advice(Verdict verdict) {
  constexpr std::array kAdvice{
      "", "the warm-up is too short, for the series still drifts after it; run again with a larger --warmup",
      "the run is too short for a trustworthy error; extend it with resume --sweeps",
      "the replicas disagree, so some may be stuck; run again with a larger --warmup, or with --updates "
      "both"};
  return kAdvice.at(static_cast<std::size_t>(verdict));
}

void add_laboratory_units(const Job& job, PointResult& result) {
  if (!job.rotational_constant) return;
  const auto convert = [&](const char* name, double factor) {
    Estimate value = result.observables.at(name);
    if (value.mean) *value.mean *= factor * *job.rotational_constant;
    if (value.error) *value.error *= factor * *job.rotational_constant;
    return value;
  };
  result.energies_cm = {{"K", convert("K", 1)}, {"gV", convert("V", result.point.g)}, {"E", convert("E", 1)}};
}

bool meets_targets(const Job& job, const PointState& state) {
  const PointSeries series(state);
  return std::ranges::all_of(job.target_error, [&](const auto& target) {
    const Observable value = evaluate(state.point, series, target.first);
    return value.verdict == Verdict::ok && value.error <= target.second;
  });
}

PointResult analyse_point(const Job& job, const PointState& state) {
  const PointSeries series(state);
  PointResult result;
  result.point = state.point;
  result.sweeps = job.sweeps;
  for (const Replica& replica : state.replicas)
    result.sweeps = std::min(result.sweeps, state.measured(replica));
  for (const auto& bins : series.replicas) result.bins += static_cast<int>(bins.size() / series.columns);
  result.bin_sweeps = std::uint64_t{1} << series.shift;
  for (const std::string& name : observable_names(job))
    result.observables[name] = evaluate(state.point, series, name);
  add_laboratory_units(job, result);
  add_profiles(state, result);

  warn_of_verdicts(job, result);
  warn_of_basis(state, result);
  if (state.point.ensemble == Ensemble::ground) warn_of_short_path(series, result);
  for (const auto& [name, target] : job.target_error) {
    if (!(result.observables.at(name).error.value_or(INFINITY) <= target)) {
      result.warnings.push_back(
          fmt::format("the error of {} has not reached its target, {}; raise --sweeps", name, target));
    }
  }
  return result;
}

}  // namespace rotorloop
