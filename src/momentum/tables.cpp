#include "momentum/tables.hpp"

#include <algorithm>
#include <cmath>

#include "devices/machine.hpp"
#include "job/coordinates.hpp"
#include "momentum/cluster_loops/fill_tables.hpp"
#include "momentum/cluster_loops/surroundings.hpp"
#include "momentum/directed_loops/exit_flows.hpp"

namespace rotorloop::momentum {
namespace {

/// Vector loads run past the end of a row of in_time or in_space by less than this.
constexpr std::size_t kOverrun = 32;

}  // namespace

PointView view_of(const Job& job, const Point& point, const BinCapacities& bins) {
  PointView view;
  view.grid = Grid(point.rotors, point.slices, point.ensemble == Ensemble::thermal,
                   point.boundary == Boundary::periodic);
  view.mmax = point.mmax;
  view.states = 2 * point.mmax + 1;
  view.centre = static_cast<int>(plaquette_count(point.mmax)) - 1;

  // The instants on each side of the middle one. The nudge keeps 0.29 * 100 from rounding down to 28.
  constexpr double kNudge = 1e-9;
  const int reach = std::min(static_cast<int>(job.window * point.slices + kNudge), point.slices - 1);
  view.first_measured = view.grid.thermal ? 0 : point.slices - reach;
  view.measured_instants = view.grid.thermal ? view.grid.instants : 2 * reach + 1;

  view.diagonal_words = diagonal_words(point.mmax);
  view.updates = job.updates;
  view.bins = bins;
  view.key = random_key(job.seed.value(), point);
  view.warmup = job.warmup.value();
  return view;
}

PointTables::PointTables(const Point& point, const PointView& view, TableSet set, int threads)
    : bond_(make_bond_matrices(point.mmax, point.g, point.tau(), point.ensemble)), store_(view) {
  add_estimators();
  if (set == TableSet::reference) return;
  if (store_.view.has_cluster_loops()) add_cluster_loops(threads);
  if (store_.view.has_directed_loops()) add_directed_loops(threads);
}

double PointTables::bytes(const PointView& view) {
  const std::size_t plaquettes = plaquette_count(view.mmax);
  const std::size_t estimators =
      view.grid.thermal ? 4 : 2;  // Each estimator is kept as doubles and in fixed point, beside rho.
  std::size_t total = sizeof(double) * plaquettes * (1 + 2 * estimators);
  if (view.has_cluster_loops()) {
    total += sizeof(double) * (plaquettes + in_space_size(view) + pair_sums_size(view));
    total += sizeof(std::uint32_t) * alias_rows_size();
  }
  if (view.has_directed_loops()) total += 2 * sizeof(std::uint16_t) * exit_rows_size(view);
  return static_cast<double>(total);
}

template <class T>
std::span<T> PointTables::allocate(Table<T>& table, std::size_t size) {
  const std::shared_ptr<void> memory = allocate_table((size + kOverrun) * sizeof(T));
  const std::span<T> values(static_cast<T*>(memory.get()), size);
  store_.add(table, std::span<const T>(values), memory);
  return values;
}

void PointTables::add_estimator(FixedPointTable& table, const std::vector<double>& values) {
  // The unit is as fine as it can be if a sum with a term for each bead is to stay below 2^62.
  constexpr int kSumBits = 61;
  double largest = 1;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double largest_sum = largest * store_.view.grid.instants * (store_.view.grid.rotors + 2);
  table.unit = std::ldexp(1.0, std::ilogb(largest_sum) - kSumBits);
  std::ranges::transform(values, allocate(table.values, values.size()).begin(),
                         [&](double value) { return std::llround(value / table.unit); });
}

void PointTables::add_estimators() {
  add_estimator(store_.view.potential, bond_.potential);
  add_estimator(store_.view.slope, bond_.slope);
  if (!store_.view.grid.thermal) return;
  std::vector<double> energy = bond_.energy;
  energy.insert(energy.end(), bond_.uncovered_energy.begin(), bond_.uncovered_energy.end());
  add_estimator(store_.view.energy, energy);
  add_estimator(store_.view.curvature, bond_.curvature);
}

void PointTables::add_cluster_loops(int threads) {
  std::ranges::copy(bond_.rho, allocate(store_.view.in_time, bond_.rho.size()).begin());
  fill_in_space(bond_, store_.view, allocate(store_.view.in_space, in_space_size(store_.view)));
  fill_pair_sums(store_.view, allocate(store_.view.pair_sums, pair_sums_size(store_.view)));
  const auto rows = allocate(store_.view.alias_rows, alias_rows_size());
  store_.add(store_.view.alias_buckets,
             std::span(reinterpret_cast<const std::uint16_t*>(rows.data()), 2 * rows.size()), nullptr);
  fill_alias_rows(store_.view, rows, threads);
}

void PointTables::add_directed_loops(int threads) {
  const auto rows = allocate(store_.view.exit_rows, exit_rows_size(store_.view));
  const auto fractions = allocate(store_.view.exit_fractions, exit_rows_size(store_.view));
  fill_exit_rows(bond_, store_.view, rows, fractions, threads);
  fill_end_passes(bond_, allocate(store_.view.end_passes, 2 * static_cast<std::size_t>(store_.view.states)));
}

}  // namespace rotorloop::momentum
