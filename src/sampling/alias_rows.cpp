// Builds the heat bath's alias rows. See heat_bath.hpp for what they hold.
#include <algorithm>

#include "sampling/alias.hpp"
#include "sampling/heat_bath.hpp"

#include "sampling/tables.hpp"
#include "support/parallel.hpp"

namespace rotorloop {
namespace {

/// An environment that weighs this much less than the empty one is too rare to be worth a row.
constexpr double kRareEnvironment = 1e-8;

/// rho is unchanged by three reflections: left-right (bit 0), up-down (bit 1) and m -> -m (bit 2).
constexpr int kSymmetries = 8;

Environment reflect(Environment e, int symmetry) {
  if ((symmetry & 1) != 0) e = {e.s1, e.s0, e.n1, e.n0, e.e0, e.e1, e.w0, e.w1};
  if ((symmetry & 2) != 0) e = {e.n0, e.n1, e.s0, e.s1, e.w1, e.w0, e.e1, e.e0};
  const auto minus = [](int m) { return m == kNoRotor ? m : -m; };
  if ((symmetry & 4) != 0)
    e = {-e.s0, -e.s1, -e.n0, -e.n1, minus(e.w0), minus(e.w1), minus(e.e0), minus(e.e1)};
  return e;
}

Corners reflect(Corners k, int symmetry) {
  if ((symmetry & 1) != 0) k = {k.b, k.a, k.d, k.c};
  if ((symmetry & 2) != 0) k = {k.c, k.d, k.a, k.b};
  if ((symmetry & 4) != 0) k = {-k.a, -k.b, -k.c, -k.d};
  return k;
}

/// The largest |m| in an outcome that a row takes.
constexpr int kOutcomeReach = 3;

/// Outcomes are numbered by the four octal digits m + 4; number 0 is the rest.
constexpr int kOutcomes = 4096;
int outcome_number(const Corners& k) { return (k.a + 4) << 9 | (k.b + 4) << 6 | (k.c + 4) << 3 | (k.d + 4); }

using Codes = std::array<std::uint32_t, kSymmetries>;

/// For each outcome, the codes of its reflections.
std::vector<Codes> reflected_codes() {
  std::vector<Codes> codes(kOutcomes);
  for (int number = 1; number < kOutcomes; ++number) {
    const Corners k{(number >> 9) - 4, (number >> 6 & 7) - 4, (number >> 3 & 7) - 4, (number & 7) - 4};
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
        least_total_(kRareEnvironment * total(Ring(view, {}))) {}

  /// Writes the rows of an environment and its reflections, unless one of those comes first.
  void build(const Environment& environment) {
    std::array<std::uint32_t, kSymmetries> images{};
    for (int s = 0; s < kSymmetries; ++s) {
      images[s] = row_start(reflect(environment, s));
      if (images[s] < images[0]) return;
    }
    const Ring ring(view_, environment);
    const double sum = total(ring);
    if (!(sum > least_total_)) return;
    find_likely(ring, kRowDraws / sum);

    std::array<std::int64_t, kBuckets> draws{};
    std::array<int, kBuckets> outcomes{};
    std::int64_t rest = kRowDraws;
    for (std::size_t k = 0; k < likely_.size(); ++k) {
      rest -= draws[k] = likely_[k] / kOutcomes;
      outcomes[k] = likely_[k] % kOutcomes;
    }
    draws[likely_.size()] = rest;
    // A bucket that names a later outcome gives its own at least one draw. Those with none come last.
    const auto made = make_alias(draws, kBucketDraws);
    std::array<std::uint16_t, kBuckets> buckets{};
    for (int k = 0; k < kBuckets; ++k) {
      buckets[k] = static_cast<std::uint16_t>((made[k].share - (k < made[k].other ? 1 : 0)) * kBuckets +
                                              made[k].other);
    }
    for (int s = 0; s < kSymmetries; ++s) {
      std::uint32_t* row = &rows_[images[s]];
      std::memcpy(row, buckets.data(), sizeof buckets);
      for (int k = 0; k < kBuckets; ++k) row[kBuckets / 2 + k] = codes_[outcomes[k]][s];
    }
  }

 private:
  double total(const Ring& ring) {
    weigh_diagonals<Solo>(view_, ring, weights_.data());
    double sum = 0;
    for (int cell = 0; cell < ring.by_b.diagonals(); ++cell) sum += same_bits<double>(weights_[cell]);
    return sum;
  }

  /// Leaves the likeliest outcomes in `likely_`, as draws * kOutcomes + number. They are in
  /// falling order, so that most draws read one cache line of them.
  void find_likely(const Ring& ring, double draws_per_weight) {
    const int mmax = view_.mmax;
    const int low = std::max(0, mmax - kOutcomeReach);
    const int high = 2 * mmax - low;
    const auto from = [&](int parity) { return low + ((low ^ parity) & 1); };
    std::array<int, 2 * 4 * 4 * 4 * 4> found;
    std::size_t count = 0;
    for (int a = low; a <= high; ++a) {
      for (int d = from(a + ring.by_b.parity()); d <= high; d += 2) {
        if (same_bits<double>(weights_[(a * view_.states + d) / 2]) * draws_per_weight < 1) continue;
        for (int b = from(ring.by_b.from.first(a)); b <= high; b += 2) {
          const double half = ring.by_b.through(a, b, d) * draws_per_weight;
          for (int c = from(ring.by_c.from.first(a)); c <= high; c += 2) {
            const int draws = static_cast<int>(half * ring.by_c.through(a, c, d));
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

}  // namespace

std::vector<std::array<int, 2>> side_pairs(int reach) {
  std::vector<std::array<int, 2>> pairs;
  for (int m0 = -reach; m0 <= reach; ++m0) {
    for (int m1 = -reach; m1 <= reach; ++m1) pairs.push_back({m0, m1});
  }
  pairs.push_back({kNoRotor, kNoRotor});
  return pairs;
}

void build_alias_rows(const PointView& view, std::span<std::uint32_t> rows, int threads) {
  const auto sides = side_pairs(std::min(view.mmax, kRowReach));
  const auto pairs = std::span(sides).first(sides.size() - 1);
  const std::vector<Codes> codes = reflected_codes();
  parallel_for(sides.size() * sides.size(), threads, [&](std::size_t item) {
    const auto [w0, w1] = sides[item % sides.size()];
    const auto [e0, e1] = sides[item / sides.size()];
    RowBuilder builder(view, codes, rows);
    for (const auto [s0, s1] : pairs) {
      for (const auto [n0, n1] : pairs) {
        if ((s0 + s1 + n0 + n1 + w0 + w1 + e0 + e1) % 2 == 0) builder.build({s0, s1, n0, n1, w0, w1, e0, e1});
      }
    }
  });
}

}  // namespace rotorloop
