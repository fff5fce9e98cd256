#include "sampling/tables.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "sampling/directed_loop.hpp"
#include "sampling/heat_bath.hpp"
#include "sampling/simd.hpp"
#include "support/machine.hpp"

namespace rotorloop {
namespace {

/// Vector loads run past the end of a row of in_time or in_space by less than this.
constexpr std::size_t kOverrun = 32;

/// Only what defines the point goes in, so it draws the same numbers in any job.
std::uint64_t stream_key(std::uint64_t seed, const Point& point) {
  const auto kind = 4 * point.mmax + 2 * static_cast<int>(point.ensemble) + static_cast<int>(point.boundary);
  std::uint64_t key = seed;
  for (const std::uint64_t part :
       {std::uint64_t(point.rotors), std::uint64_t(point.slices), std::uint64_t(kind),
        std::bit_cast<std::uint64_t>(point.g), std::bit_cast<std::uint64_t>(point.beta)}) {
    key =
        Stream(key, static_cast<std::uint32_t>(part >> 32), 0, Purpose{}, 0)(static_cast<std::uint32_t>(part))
            .low();
  }
  return key;
}

}  // namespace

PointView describe(const Job& job, const Point& point) {
  PointView view;
  view.grid = Grid(point.rotors, point.slices, point.ensemble == Ensemble::thermal,
                   point.boundary == Boundary::periodic);
  view.mmax = point.mmax;
  view.states = 2 * point.mmax + 1;
  view.centre = static_cast<int>(plaquette_count(point.mmax)) - 1;
  const int reach = std::min(static_cast<int>(job.window * point.slices + 1e-9), point.slices - 1);
  view.first_measured = view.grid.thermal ? 0 : point.slices - reach;
  view.measured_beads = view.grid.thermal ? view.grid.beads : 2 * reach + 1;
  view.updates = job.updates;
  view.key = stream_key(job.seed.value(), point);
  view.warmup = job.warmup.value();
  return view;
}

double Tables::bytes(const PointView& view, TableSet set) {
  const bool tuned = set == TableSet::tuned;
  const auto plaquettes = static_cast<double>(plaquette_count(view.mmax));
  double total = 8 * plaquettes * (view.grid.thermal ? 9 : 5);
  if (tuned && view.local())
    total += 4.0 * kAliasRows * kRowWords + 8 * (2 * plaquettes + kHalfRings * half_ring_words(view.mmax));
  if (tuned && view.directed()) total += 4 * plaquettes * kExits * kExits;
  return total;
}

template <class T>
std::span<T> Tables::allocate(Table<T>& table, std::size_t size) {
  T* data = static_cast<T*>(storage_.emplace_back(allocate_table((size + kOverrun) * sizeof(T))).get());
  table = {data, 0, static_cast<std::uint32_t>(size)};
  return {data, size};
}

void Tables::add_estimator(Estimator& estimator, const std::vector<double>& values) {
  // As fine as it can be without overflow in a sum that has a term for each site.
  double largest = 1;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  estimator.unit = std::ldexp(1.0, std::ilogb(largest * view_.grid.beads * (view_.grid.rotors + 2)) - 61);
  std::ranges::transform(values, allocate(estimator.values, values.size()).begin(),
                         [&](double value) { return std::llround(value / estimator.unit); });
}

void Tables::add_heat_bath(int threads) {
  const int n = view_.states;
  const int pairs = n * n;
  std::ranges::copy(model_.rho, allocate(view_.in_time, model_.rho.size()).begin());
  const auto in_space = allocate(view_.in_space, pairs * (pairs + 2) / 2 + 1);
  for (int index = 0; index < pairs * pairs; index += 2) {
    const int w0 = index / pairs / n, w1 = index / pairs % n, a = index / n % n, c = index % n;
    in_space[index / 2] = model_.rho[((w0 * n + a) * pairs + w1 * n + c) / 2];
  }
  for (int a = 0; a < n; ++a) in_space[(pairs * (pairs + 1) + a * n + a) / 2] = model_.uncovered_weight[a];

  const auto halves = allocate(view_.half_rings, std::size_t{kHalfRings} * half_ring_words(view_.mmax));
  const auto sides = side_pairs(std::min(view_.mmax, kHalfReach));
  std::vector<double> sums(halves.size() / kHalfRings + kOverrun);
  for (const auto [m0, m1] : std::span(sides).first(sides.size() - 1)) {
    for (const auto [side0, side1] : sides) {
      const Ring ring(view_, {m0, m1, m0, m1, side0, side1, side0, side1});
      for (const HalfRing& half : {ring.by_b, ring.by_c}) {
        sum_half_ring_simd(half, sums.data());
        std::copy_n(sums.begin(), half.diagonals(), &halves[half.tabulated]);
      }
    }
  }

  const auto rows = allocate(view_.alias_rows, std::size_t{kAliasRows} * kRowWords);
  view_.alias_buckets = {reinterpret_cast<const std::uint16_t*>(rows.data()), 0, 2 * view_.alias_rows.size};
  build_alias_rows(view_, rows, threads);
}

Tables::Tables(const Job& job, const Point& point, TableSet set, int threads)
    : model_(make_model(point.mmax, point.g, point.tau(), point.ensemble)), view_(describe(job, point)) {
  add_estimator(view_.potential, model_.potential);
  add_estimator(view_.slope, model_.slope);
  if (view_.grid.thermal) {
    std::vector<double> energy = model_.energy;
    energy.insert(energy.end(), model_.uncovered_energy.begin(), model_.uncovered_energy.end());
    add_estimator(view_.energy, energy);
    add_estimator(view_.curvature, model_.curvature);
  }
  if (set == TableSet::reference) return;
  if (view_.local()) add_heat_bath(threads);
  if (view_.directed()) {
    const std::size_t buckets = model_.rho.size() * kExits * kExits;
    build_exit_rows(model_, view_, allocate(view_.exit_rows, buckets),
                    allocate(view_.exit_fractions, buckets), threads);
    const auto passes = allocate(view_.end_passes, 2 * static_cast<std::size_t>(view_.states));
    for (int entry = 1; entry + 1 < 2 * view_.states; ++entry) {
      const double to = model_.uncovered_weight[entry / 2];
      const double from = model_.uncovered_weight[entry / 2 + exit_change(entry)];
      passes[entry] = static_cast<std::uint32_t>(std::llround(0x1p29 * (to < from ? to / from : 1)));
    }
  }
}

}  // namespace rotorloop
