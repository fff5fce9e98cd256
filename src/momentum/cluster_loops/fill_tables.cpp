#include "momentum/cluster_loops/fill_tables.hpp"

#include <algorithm>

#include "core/team.hpp"
#include "devices/parallel.hpp"
#include "momentum/alias.hpp"
#include "momentum/cluster_loops/contraction.hpp"
#include "momentum/cluster_loops/update.hpp"
#include "momentum/cluster_loops/weights.hpp"

namespace rotorloop::momentum {
namespace {

/// An environment that weighs this much less than the empty one is too rare to be worth a row.
constexpr double kRareEnvironment = 1e-8;

/// rho is unchanged by three reflections. A symmetry is a set of them, so one row gives seven more.
constexpr int kLeftRight = 1, kUpDown = 2, kNegate = 4, kSymmetries = 8;

Environment reflect(Environment e, int symmetry) {
  if ((symmetry & kLeftRight) != 0) e = {e.s1, e.s0, e.n1, e.n0, e.e0, e.e1, e.w0, e.w1};
  if ((symmetry & kUpDown) != 0) e = {e.n0, e.n1, e.s0, e.s1, e.w1, e.w0, e.e1, e.e0};
  const auto minus = [](int m) { return m == kNoRotor ? m : -m; };
  if ((symmetry & kNegate) != 0)
    e = {-e.s0, -e.s1, -e.n0, -e.n1, minus(e.w0), minus(e.w1), minus(e.e0), minus(e.e1)};
  return e;
}

Corners reflect(Corners k, int symmetry) {
  if ((symmetry & kLeftRight) != 0) k = {k.b, k.a, k.d, k.c};
  if ((symmetry & kUpDown) != 0) k = {k.c, k.d, k.a, k.b};
  if ((symmetry & kNegate) != 0) k = {-k.a, -k.b, -k.c, -k.d};
  return k;
}

/// The largest |m| in an outcome that a row takes.
constexpr int kOutcomeReach = 3;

/// While a row is built, outcomes are numbered by the four octal digits m + 4. Number 0 is the remainder.
constexpr int kOctal = 8, kOutcomes = kOctal * kOctal * kOctal * kOctal;
constexpr int kZeroDigit = kOutcomeReach + 1;

int outcome_number(const Corners& k) {
  int number = 0;
  for (const int m : {k.a, k.b, k.c, k.d}) number = kOctal * number + m + kZeroDigit;
  return number;
}

Corners outcome_corners(int number) {
  const auto digit = [&](int place) { return (number >> 3 * place) % kOctal - kZeroDigit; };
  return {digit(3), digit(2), digit(1), digit(0)};
}

using Codes = std::array<std::uint32_t, kSymmetries>;

/// For each outcome, the codes of its reflections.
std::vector<Codes> reflected_codes() {
  std::vector<Codes> codes(kOutcomes);
  for (int number = 1; number < kOutcomes; ++number) {
    const Corners k = outcome_corners(number);
    for (int s = 0; s < kSymmetries; ++s) codes[number][s] = encode_outcome(reflect(k, s));
  }
  return codes;
}

class RowBuilder {
 public:
  RowBuilder(const PointView& view, const std::vector<Codes>& codes, std::span<std::uint32_t> rows)
      : view_(view),
        codes_(codes),
        rows_(rows),
        weights_(contraction_words(view.mmax)),
        least_total_(kRareEnvironment * total(Surroundings(view, Environment{}))) {}

  /// Writes the rows of an environment and of its reflections, unless one of the reflections comes earlier
  /// and has done so.
  void build(const Environment& environment) {
    std::array<std::uint32_t, kSymmetries> images{};
    for (int s = 0; s < kSymmetries; ++s) {
      images[s] = row_start(reflect(environment, s));
      if (images[s] < images[0]) return;
    }
    const Surroundings around(view_, environment);
    const double sum = total(around);
    if (!(sum > least_total_)) return;
    find_likely(around, kRowDraws / sum);

    std::array<std::int64_t, kBuckets> draws{};
    std::array<int, kBuckets> outcomes{};
    std::int64_t remainder = kRowDraws;
    for (std::size_t k = 0; k < likely_.size(); ++k) {
      draws[k] = likely_[k] / kOutcomes;
      remainder -= draws[k];
      outcomes[k] = likely_[k] % kOutcomes;
    }
    draws[likely_.size()] = remainder;
    // This is the inverse of AliasRow::share(). A bucket that names a later outcome must give its own outcome
    // at least one draw. That holds because the outcomes without any draw come last.
    const auto made = make_alias(draws, kBucketDraws);
    std::array<std::uint16_t, kBuckets> buckets{};
    for (int k = 0; k < kBuckets; ++k) {
      buckets[k] = static_cast<std::uint16_t>((made[k].share - (k < made[k].other ? 1 : 0)) * kBuckets +
                                              made[k].other);
    }
    for (int s = 0; s < kSymmetries; ++s) {
      std::uint32_t* row = &rows_[images[s]];
      std::memcpy(row, buckets.data(), sizeof buckets);
      for (int k = 0; k < kBuckets; ++k) row[kBucketWords + k] = codes_[outcomes[k]][s];
    }
  }

 private:
  double total(const Surroundings& around) {
    weigh_diagonals<SerialTeam>(view_, around, weights_.data());
    double sum = 0;
    for (int entry = 0; entry < around.by_b.diagonals(); ++entry) sum += same_bits<double>(weights_[entry]);
    return sum;
  }

  /// Leaves the likeliest outcomes in `likely_`, as draws * kOutcomes + number. They are in
  /// falling order, so that most draws read one cache line of them.
  void find_likely(const Surroundings& around, double draws_per_weight) {
    const int mmax = view_.mmax;
    const int low = std::max(0, mmax - kOutcomeReach);
    const int high = 2 * mmax - low;
    // The lowest corner within reach that has the given parity.
    const auto from = [&](int parity) { return low + ((low ^ parity) & 1); };
    std::array<int, kOutcomes> found;
    std::size_t count = 0;
    for (int a = low; a <= high; ++a) {
      for (int d = from(a + around.by_b.parity()); d <= high; d += 2) {
        if (same_bits<double>(weights_[(a * view_.states + d) / 2]) * draws_per_weight < 1) continue;
        for (int b = from(around.by_b.from.first(a)); b <= high; b += 2) {
          const double half = around.by_b.through(a, b, d) * draws_per_weight;
          for (int c = from(around.by_c.from.first(a)); c <= high; c += 2) {
            const int draws = static_cast<int>(half * around.by_c.through(a, c, d));
            found[count] = draws * kOutcomes + outcome_number({a - mmax, b - mmax, c - mmax, d - mmax});
            count += draws > 0 ? 1 : 0;
          }
        }
      }
    }
    likely_.assign(found.begin(), found.begin() + count);
    const auto end = likely_.begin() + std::min<std::ptrdiff_t>(std::ssize(likely_), kBuckets - 1);
    std::nth_element(likely_.begin(), end, likely_.end(), std::greater{});
    likely_.erase(end, likely_.end());
    std::ranges::sort(likely_, std::greater{});
  }

  const PointView& view_;
  const std::vector<Codes>& codes_;
  std::span<std::uint32_t> rows_;
  std::vector<std::int64_t> weights_;
  double least_total_;
  std::vector<int> likely_;
};

/// The pairs (m0, m1) with |m| <= reach, and last the end of the chain.
std::vector<std::array<int, 2>> side_pairs(int reach) {
  std::vector<std::array<int, 2>> pairs;
  for (int m0 = -reach; m0 <= reach; ++m0) {
    for (int m1 = -reach; m1 <= reach; ++m1) pairs.push_back({m0, m1});
  }
  pairs.push_back({kNoRotor, kNoRotor});
  return pairs;
}

}  // namespace

std::size_t in_space_size(const PointView& view) {
  return (SurroundingsPlaces::matrix_start(view, kNoRotor, kNoRotor) + view.states * view.states) / 2 + 1;
}

void fill_in_space(const BondMatrices& bond, const PointView& view, std::span<double> table) {
  const int n = view.states;
  for (const auto [w0, w1] : side_pairs(view.mmax)) {
    const PlaquetteMatrix matrix{nullptr, SurroundingsPlaces::matrix_start(view, w0, w1)};
    for (int a = 0; a < n; ++a) {
      for (int c = matrix.first(a); c < n; c += 2) {
        table[matrix.index(n, a, c)] = side_weight(bond, w0, w1, a - view.mmax, c - view.mmax);
      }
    }
  }
}

std::size_t pair_sums_size(const PointView& view) {
  return std::size_t{kTabulatedPairs} * diagonal_words(view.mmax);
}

void fill_pair_sums(const PointView& view, std::span<double> table) {
  const auto sides = side_pairs(std::min(view.mmax, kPairReach));
  std::vector<double> sums(diagonal_words(view.mmax) + kPairOverrun);
  for (const auto [m0, m1] : std::span(sides).first(sides.size() - 1)) {
    for (const auto [side0, side1] : sides) {
      const Surroundings around(view, Environment{m0, m1, m0, m1, side0, side1, side0, side1});
      for (const PlaquettePair& pair : {around.by_b, around.by_c}) {
        sum_pair_by_vectors(pair, sums.data());
        std::copy_n(sums.begin(), pair.diagonals(), &table[pair.tabulated]);
      }
    }
  }
}

std::size_t alias_rows_size() { return std::size_t{kAliasRows} * kRowWords; }

void fill_alias_rows(const PointView& view, std::span<std::uint32_t> table, int threads) {
  const auto sides = side_pairs(std::min(view.mmax, kRowReach));
  const auto pairs = std::span(sides).first(sides.size() - 1);
  const std::vector<Codes> codes = reflected_codes();
  parallel_for(sides.size() * sides.size(), threads, [&](std::size_t item) {
    const auto [w0, w1] = sides[item % sides.size()];
    const auto [e0, e1] = sides[item / sides.size()];
    RowBuilder builder(view, codes, table);
    for (const auto [s0, s1] : pairs) {
      for (const auto [n0, n1] : pairs) {
        if ((s0 + s1 + n0 + n1 + w0 + w1 + e0 + e1) % 2 == 0) builder.build({s0, s1, n0, n1, w0, w1, e0, e1});
      }
    }
  });
}

}  // namespace rotorloop::momentum
