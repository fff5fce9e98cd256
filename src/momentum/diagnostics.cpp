// What the momentum basis reports beside its observables: the histogram of L, the correlation length, and
// the signs that the basis or the path is too small.
#include <cmath>
#include <numbers>
#include <numeric>

#include "job/limits.hpp"
#include "method/extras.hpp"
#include "momentum/observables.hpp"
#include "momentum/sums.hpp"
#include "statistics/normal_law.hpp"

namespace rotorloop::momentum {
namespace {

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

/// The second-moment correlation length: the xi for which exp(-r / xi) has the same second moment
/// as <cos cos>.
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

/// The share of beads at |m| = mmax, if any were counted.
std::optional<double> edge_weight(const PooledSums& sums) {
  const std::vector<std::int64_t> beads = sums.histogram("histogram_m");
  const double all = std::accumulate(beads.begin(), beads.end(), 0.0);
  if (all == 0) return std::nullopt;
  return (static_cast<double>(beads.front()) + static_cast<double>(beads.back())) / all;
}

/// Neither update has a Metropolis step. A cluster-loop is drawn by a heat bath, and so is always accepted. A
/// directed loop is refused only at its start, where it proposes m + 1 or m - 1 at a random bead, and one of
/// the two lies outside the basis if the bead is at its edge.
void add_acceptance(double edge, const PointView& view, PointResult& result) {
  if (view.has_cluster_loops()) result.acceptance["cluster_loops"] = 1;
  if (view.has_directed_loops()) result.acceptance["directed_loops"] = 1 - edge / 2;
}

void doubt_basis(double edge, PointResult& result) {
  if (edge <= limits::kEdgeWeight) return;
  result.doubts.push_back(
      {DoubtKind::basis_too_small, {}, {{"edge_weight", edge}, {"mmax", result.point.mmax}}});
}

}  // namespace

void add_diagnostics(const PooledSums& sums, const PointView& view, PointResult& result) {
  result.extras["histogram_L"] = to_extra(histogram_of_L(sums, result));
  result.extras["correlation_length"] = to_extra(correlation_length(sums, result.point));
  const std::optional<double> edge = edge_weight(sums);
  if (!edge) return;
  add_acceptance(*edge, view, result);
  doubt_basis(*edge, result);
}

double fall_from_middle(const PooledSums& sums) {
  const auto mean_drop = [](Sums x) { return x[column("K_drop")] / x[column("path_samples")]; };
  const Observable drop = sums.estimate(mean_drop, column("path_samples"), {.may_be_constant = true});
  if (drop.mean.value_or(0) <= kPlateauErrors * drop.error.value_or(INFINITY)) return 0;
  const Sums totals = sums.series().totals;
  const auto K = static_cast<double>(totals[column("K")] / totals[column("samples")]);
  return K > 0 && *drop.mean > kPlateauDrop * K ? *drop.mean / K : 0;
}

// Truncating the basis changes K by about the share of K that comes from beads at the edge. That share is
// estimated in two ways: from the beads that were seen there, which needs a long run, and from a normal law
// with the beads' variance.
int larger_basis(const PooledSums& sums, int mmax, double tolerance) {
  constexpr double kMostGrowth = 1.6;
  const std::vector<std::int64_t> beads = sums.histogram("histogram_m");
  double all = 0, squares = 0;
  for (int k = 0; k < std::ssize(beads); ++k) {
    all += static_cast<double>(beads[k]);
    squares += static_cast<double>(beads[k]) * (k - mmax) * (k - mmax);
  }
  if (squares == 0) return 0;

  const auto normal_share_at = [spread = std::sqrt(squares / all)](int edge) {
    const double z = edge / spread;
    return 2 * z * z * std::exp(-z * z / 2) / (std::sqrt(2 * std::numbers::pi) * spread);
  };
  const double seen_share = static_cast<double>(beads.front() + beads.back()) * mmax * mmax / squares;
  if (std::max(seen_share, normal_share_at(mmax)) <= tolerance) return 0;
  int needed = mmax + 1;
  while (normal_share_at(needed) > tolerance) ++needed;
  // If the edge is crowded, the truncation has also reduced the variance, so the normal law asks
  // for too little.
  constexpr double kCrowdedShare = 0.05;
  if (seen_share > kCrowdedShare) needed = std::max(needed, static_cast<int>(kMostGrowth * mmax));
  return needed;
}

}  // namespace rotorloop::momentum
