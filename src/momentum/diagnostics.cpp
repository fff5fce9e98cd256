// What the momentum basis reports beside its observables: the histogram of L, the correlation length, and
// warnings that the basis or the path is too small.
#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "momentum/observables.hpp"
#include "momentum/sums.hpp"
#include "statistics/normal_law.hpp"

namespace rotorloop::momentum {
namespace {

/// The share of sites at |m| = mmax above which the basis is too small.
constexpr double kBasisEdgeWeight = 1e-4;
/// The path has no plateau if K drops away from its middle by this share, and by this many errors.
constexpr double kPlateauDrop = 0.003, kPlateauErrors = 3;

Histogram histogram_of_L(const PooledSums& sums, const PointResult& result) {
  const std::vector<std::int64_t> counts = sums.histogram("histogram_L");
  const int reach = static_cast<int>(counts.size()) / 2;
  int widest = -1;
  for (int k = 0; k < std::ssize(counts); ++k) {
    if (counts[k] != 0) widest = std::max(widest, std::abs(k - reach));
  }
  const int spacing = result.point.ensemble == Ensemble::thermal ? 1 : 2;  // In a ground state L is even.
  Histogram histogram;
  for (int L = -widest; L <= widest; L += spacing) {
    histogram.values.push_back(L);
    histogram.counts.push_back(counts[L + reach]);
  }
  compare_with_normal(histogram, spacing, result.observables.at("L2").error);
  return histogram;
}

/// The xi of the exponential that has the second moment of <cos cos>.
Estimate correlation_length(const PooledSums& sums, const Point& point) {
  BinnedSeries moments;
  moments.columns = 2;
  std::vector<double>& bins = moments.replicas.emplace_back();
  for (const auto visits : sums.profile_bins("cos_cos")) {
    double zeroth = 0, second = 0;
    for (int r = 0; r < std::ssize(visits); ++r) {
      const double weight = static_cast<double>(visits[r]) / pairs_at(point, r);
      zeroth += weight;
      second += weight * r * r;
    }
    bins.insert(bins.end(), {zeroth, second});
  }
  moments.add_up();
  // The second moment of exp(-r / xi) over the integers is 1 / (2 sinh^2(1 / (2 xi))).
  return jackknife(moments, [](Sums x) { return 0.5L / std::asinh(std::sqrt(x[0] / (2 * x[1]))); });
}

void warn_of_small_basis(const PooledSums& sums, PointResult& result) {
  const std::vector<std::int64_t> sites = sums.histogram("histogram_m");
  if (sites.empty()) return;
  const double all = std::accumulate(sites.begin(), sites.end(), 0.0);
  const double edge = static_cast<double>(sites.front()) + static_cast<double>(sites.back());
  if (edge <= kBasisEdgeWeight * all) return;
  result.warnings.push_back(
      fmt::format("the basis is too small: {:.2g} % of the weight is at |m| = mmax = {}; raise --mmax",
                  100 * edge / all, result.point.mmax));
}

void warn_of_short_path(const PooledSums& sums, PointResult& result) {
  const auto mean_drop = [](Sums x) { return x[column("K_drop")] / x[column("path_samples")]; };
  const Observable measured = sums.estimate(mean_drop, column("path_samples"), true);
  const double drop = measured.mean.value_or(0);
  const double K = result.observables.at("K").mean.value_or(0);
  if (K <= 0 || drop <= kPlateauErrors * measured.error.value_or(INFINITY) || drop <= kPlateauDrop * K)
    return;
  result.warnings.push_back(
      fmt::format("beta is too short for the ground state: K has no plateau across the middle of the path, "
                  "and falls by {:.2g} % beside it; raise --beta and --slices together",
                  100 * drop / K));
}

}  // namespace

void add_diagnostics(const PooledSums& sums, PointResult& result) {
  result.histogram_L = histogram_of_L(sums, result);
  result.correlation_length = correlation_length(sums, result.point);
  warn_of_small_basis(sums, result);
  if (result.point.ensemble == Ensemble::ground) warn_of_short_path(sums, result);
}

}  // namespace rotorloop::momentum
