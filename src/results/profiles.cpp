// From a point's counts to its histogram, its profiles and its correlation length.
#include <cmath>

#include "results/run_state.hpp"
#include "statistics/errors.hpp"
#include "statistics/fits.hpp"

namespace rotorloop {
namespace {

/// Some sums of each bin of profiles. `take` appends them, given the bin.
template <class Take>
BinnedSeries collect(const PointState& state, std::size_t columns, const Take& take) {
  const CountsLayout layout(state.view);
  BinnedSeries series;
  series.columns = columns;
  auto& bins = series.replicas.emplace_back();
  for (const Replica& replica : state.replicas) {
    for (int k = 0; k < Binning{kProfileBins}.used(state.measured(replica)); ++k)
      take(&replica.counts[layout.profiles + k * layout.bin_size], bins);
  }
  return series;
}

/// The entries from `first` on, each over the bin's entry `samples` and over divisor(index).
template <class Divisor>
std::vector<Estimate> profile(const PointState& state, int first, int size, int samples,
                              const Divisor& divisor) {
  std::vector<Estimate> values;
  for (int k = 0; k < size; ++k) {
    const auto series = collect(state, 2, [&](const std::int64_t* bin, std::vector<double>& to) {
      to.push_back(static_cast<double>(bin[first + k]));
      to.push_back(static_cast<double>(bin[samples]));
    });
    values.push_back(jackknife(
        series, [scale = divisor(k)](std::span<const long double> x) { return x[0] / x[1] / scale; }));
  }
  return values;
}

Histogram histogram_of_L(const PointState& state, std::optional<double> error_L2) {
  const int reach = CountsLayout(state.view).L_reach;
  std::map<int, std::int64_t> counts;
  int widest = -1;
  for (const Replica& replica : state.replicas) {
    for (int L = -reach; replica.exists() && L <= reach; ++L) {
      if (replica.counts[L + reach] == 0) continue;
      counts[L] += replica.counts[L + reach];
      widest = std::max(widest, std::abs(L));
    }
  }
  const int spacing = state.view.grid.thermal ? 1 : 2;
  Histogram histogram;
  for (int L = -widest; L <= widest; L += spacing) {
    histogram.values.push_back(L);
    histogram.counts.push_back(counts[L]);
  }
  compare_with_normal(histogram, spacing, error_L2);
  return histogram;
}

}  // namespace

void add_profiles(const PointState& state, PointResult& result) {
  const Grid& grid = state.view.grid;
  const CountsLayout layout(state.view);
  result.histogram_L = histogram_of_L(state, result.observables.at("L2").error);

  const auto one = [](int) { return 1.0; };
  const auto pairs = [&](int distance) -> double { return grid.ring ? grid.rotors : grid.rotors - distance; };
  result.profiles["K_bead"] =
      profile(state, CountsLayout::kBeadK, grid.beads, CountsLayout::kPathSamples, one);
  result.profiles["K_rotor"] = profile(state, layout.rotor_K, grid.rotors, CountsLayout::kRotorSamples, one);
  result.profiles["mm"] =
      profile(state, layout.momentum, layout.momentum_distances, CountsLayout::kRotorSamples, pairs);
  if (!state.view.directed()) return;

  // A loop visits a site on its tail's bead 2 <cos cos> times, and a distance lies in one or two directions.
  const auto directions = [&](int distance) {
    return distance == 0 || (grid.ring && 2 * distance == grid.rotors) ? 1 : 2;
  };
  const auto visits = [&](int distance) { return 2 * directions(distance) * pairs(distance) / grid.rotors; };
  result.profiles["cos_cos"] = profile(state, layout.cosine, layout.distances, CountsLayout::kLoops, visits);
  result.profiles["sin_sin"] = profile(state, layout.sine, layout.distances, CountsLayout::kLoops, visits);

  // The second moment of exp(-r / xi) over the integers is 1 / (2 sinh^2(1 / (2 xi))).
  const auto moments = collect(state, 2, [&](const std::int64_t* bin, std::vector<double>& to) {
    double zeroth = 0, second = 0;
    for (int r = 0; r < layout.distances; ++r) {
      const double weight = static_cast<double>(bin[layout.cosine + r]) / pairs(r);
      zeroth += weight, second += weight * r * r;
    }
    to.insert(to.end(), {zeroth, second});
  });
  result.correlation_length = jackknife(moments, [](std::span<const long double> x) {
    return 0.5L / std::asinh(std::sqrt(x[0] / (2 * x[1])));
  });
}

}  // namespace rotorloop
