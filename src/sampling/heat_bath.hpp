// The tuned cluster-loop heat bath, in two parts that add up to the exact distribution p.
//
// An environment with all |m| <= 2 has an alias row. It gives each of its likeliest outcomes
// floor(65536 p) of the 65536 values of the random bits. The remaining values, and all of them in
// any other environment, mean "the rest": a draw from p minus what the row holds, by contraction.
#pragma once

#include "sampling/random.hpp"
#include "sampling/view.hpp"

namespace rotorloop {

constexpr int kRowReach = 2;   ///< The largest |m| in an environment that has a row.
constexpr int kHalfReach = 3;  ///< The largest |m| around a half-ring that is tabulated.
constexpr int kBuckets = 32;
constexpr int kBucketDraws = 2048;
constexpr int kRowDraws = kBuckets * kBucketDraws;
constexpr std::uint32_t kRowWords = kBuckets / 2 + kBuckets;
constexpr std::uint32_t kAliasRows = 675 * 675 / 2 + 1;
constexpr std::uint32_t kEmptyRow = 26;  ///< No environment has this number; the row is all "rest".

/// The first word of an environment's row. Environments are numbered by four pairs of base-5 digits: (w0,
/// w1), (s0, n0), (s1, n1), (e0, e1). A chain end is pair 26. All radices are odd and an environment's sum is
/// even, so halving loses nothing.
ROTORLOOP_SHARED std::uint32_t row_start(const Environment& e) {
  const bool west_end = e.w0 == kNoRotor;
  const bool east_end = e.e0 == kNoRotor;
  const int west = west_end ? 14 : 5 * e.w0 + e.w1;
  const int east = east_end ? 14 : 5 * e.e0 + e.e1;
  const int number =
      west + 27 * (5 * e.s0 + e.n0 + 25 * (5 * e.s1 + e.n1 + 25 * east)) + 12 * (1 + 27 + 675 + 16875);
  // Two squares add up to 8 or less just if both m are within reach.
  const int squares =
      larger(larger(e.s0 * e.s0 + e.s1 * e.s1, e.n0 * e.n0 + e.n1 * e.n1),
             larger(west_end ? 0 : e.w0 * e.w0 + e.w1 * e.w1, east_end ? 0 : e.e0 * e.e0 + e.e1 * e.e1));
  return squares <= 8 ? number * (kRowWords / 2) : kEmptyRow * kRowWords;
}

// A row is 32 buckets of 16 bits and then 32 outcomes of 32 bits. Bucket k holds, above five bits
// that name another outcome, how many of its draws go to outcome k. An outcome is the bytes a, b, c, d
// with the bit kPresent flipped; zero stands for the rest, so zeroed memory is a valid row.

constexpr std::uint32_t kPresent = 0x40;

ROTORLOOP_SHARED std::uint32_t encode_outcome(const Corners& k) {
  return ((k.a & 0xFFU) | (k.b & 0xFFU) << 8 | (k.c & 0xFFU) << 16 | (k.d & 0xFFU) << 24) ^ kPresent;
}

ROTORLOOP_SHARED Corners decode_outcome(std::uint32_t outcome) {
  const auto byte = [&](int k) -> int { return static_cast<Site>((outcome >> 8 * k) ^ (kPresent >> 8 * k)); };
  return {byte(0), byte(1), byte(2), byte(3)};
}

/// The alias row that starts at a word of the table.
struct AliasRow {
  const PointView& view;
  std::uint32_t start;

  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t bucket(std::uint32_t k) const {
    return view.alias_buckets[2 * start + k];
  }
  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t outcome(std::uint32_t k) const {
    return view.alias_rows[start + kBuckets / 2 + k];
  }

  ROTORLOOP_SHARED static std::uint32_t choice(std::uint32_t bits, std::uint32_t bucket) {
    return smaller(bits, bucket) % kBuckets;
  }

  /// How many of its draws a bucket gives to its own outcome, k. When the high bits tie, choice()
  /// takes the lower number.
  ROTORLOOP_SHARED static std::uint32_t share(std::uint32_t k, std::uint32_t bucket) {
    return bucket / kBuckets + (k < bucket % kBuckets ? 1 : 0);
  }

  /// The outcome that 16 random bits select.
  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t draw(std::uint32_t bits) const {
    return outcome(choice(bits, bucket(bits % kBuckets)));
  }
};

/// One plaquette as a matrix over its two corners in the loop, which are given as x = m + mmax.
struct Block {
  const Table<double>* table;
  int start;  ///< Before halving. Its parity is that of x + y in every nonzero element.

  [[nodiscard]] ROTORLOOP_SHARED int index(int states, int x, int y) const {
    return (start + x * states + y) >> 1;
  }
  /// The first y that goes with x.
  [[nodiscard]] ROTORLOOP_SHARED int first(int x) const { return (start + x) & 1; }
};

/// Two plaquettes that lead from corner a to corner d: from(a, x) to(x, d), summed over x. The pairs
/// (a, d) that parity allows are the diagonals, numbered (a * states + d) / 2.
struct HalfRing {
  int states;
  Block from, to;
  int tabulated;  ///< Where its diagonals start in PointView::half_rings, or -1.

  [[nodiscard]] ROTORLOOP_SHARED int parity() const { return (from.start + to.start) & 1; }
  [[nodiscard]] ROTORLOOP_SHARED int diagonals() const { return (states * states + 1 - parity()) >> 1; }

  [[nodiscard]] ROTORLOOP_SHARED double through(int a, int x, int d) const {
    return (*from.table)[from.index(states, a, x)] * (*to.table)[to.index(states, x, d)];
  }

  [[nodiscard]] ROTORLOOP_SHARED double sum(int diagonal) const {
    const unsigned pair = 2 * diagonal + parity();
    const int a = static_cast<int>(pair / states);
    double total = 0;
    for (int x = from.first(a); x < states; x += 2)
      total += through(a, x, static_cast<int>(pair) - a * states);
    return total;
  }
};

constexpr int kHalfPairs = (2 * kHalfReach + 1) * (2 * kHalfReach + 1);
constexpr int kHalfRings = 2 * kHalfPairs * (kHalfPairs + 1);

/// The diagonals of a half-ring, rounded up to whole cache lines.
ROTORLOOP_SHARED constexpr int half_ring_words(int mmax) { return 2 * mmax * (mmax + 1) / 8 * 8 + 8; }

/// The four plaquettes around a loop: south and east meet at b, west and north at c.
struct Ring {
  HalfRing by_b, by_c;

  ROTORLOOP_SHARED Ring(const PointView& view, const Environment& e)
      : by_b{view.states,
             {&view.in_time, start(view, e.s0, e.s1)},
             {&view.in_space, start(view, e.e0, e.e1)},
             place(view, 0, pair(e.s0, e.s1), pair(e.e0, e.e1))},
        by_c{view.states,
             {&view.in_space, start(view, e.w0, e.w1)},
             {&view.in_time, start(view, e.n0, e.n1)},
             place(view, 1, pair(e.n0, e.n1), pair(e.w0, e.w1))} {}

 private:
  ROTORLOOP_SHARED static int start(const PointView& view, int m0, int m1) {
    const int pairs = view.states * view.states;
    return pairs * (m0 == kNoRotor ? pairs + 1 : (m0 + view.mmax) * view.states + m1 + view.mmax);
  }

  ROTORLOOP_SHARED static int pair(int m0, int m1) {
    const bool near = larger(m0 * m0, m1 * m1) <= kHalfReach * kHalfReach;
    return near             ? (m0 + kHalfReach) * (2 * kHalfReach + 1) + m1 + kHalfReach
           : m0 == kNoRotor ? kHalfPairs
                            : -1;
  }

  ROTORLOOP_SHARED static int place(const PointView& view, int half, int in_time, int in_space) {
    return (in_time | in_space) < 0
               ? -1
               : ((half * kHalfPairs + in_time) * (kHalfPairs + 1) + in_space) * half_ring_words(view.mmax);
  }
};

/// The scratch that a contraction needs, in 64-bit words.
ROTORLOOP_SHARED constexpr int contraction_words(int mmax) { return half_ring_words(mmax) + 2 * (mmax + 1); }

/// Writes the marginal weight of each diagonal, as the bits of a double.
template <class Team>
ROTORLOOP_SHARED void weigh_diagonals(const PointView& view, const Ring& ring, std::int64_t* weights) {
  for (int cell = Team::lane(); cell < ring.by_b.diagonals(); cell += Team::kLanes) {
    const auto sum = [&](const HalfRing& half) {
      return half.tabulated < 0 ? half.sum(cell) : view.half_rings[half.tabulated + cell];
    };
    weights[cell] = same_bits<std::int64_t>(sum(ring.by_b) * sum(ring.by_c));
  }
}

/// The distribution of the rest, in two stages, as integers in `weights`. A warp shares the work.
template <class Team>
class Rest {
 public:
  ROTORLOOP_SHARED Rest(const PointView& view, const Environment& environment, std::int64_t* weights)
      : mmax_(view.mmax),
        states_(view.states),
        ring_(view, environment),
        row_{view, row_start(environment)},
        weights_(weights) {}

  [[nodiscard]] ROTORLOOP_SHARED const Ring& ring() const { return ring_; }
  /// The number of weights in the current stage, and their sum.
  [[nodiscard]] ROTORLOOP_SHARED int count() const { return count_; }
  [[nodiscard]] ROTORLOOP_SHARED std::int64_t total() const { return total_; }

  /// Turns the output of weigh_diagonals() into the weights of (a, d).
  ROTORLOOP_SHARED void first_stage() {
    const int count = count_ = ring_.by_b.diagonals();
    std::int64_t* const weights = weights_;
    std::int64_t top = 0;  // Doubles that are not negative are ordered as their bits are.
    for (int cell = Team::lane(); cell < count; cell += Team::kLanes) top = larger(top, weights[cell]);
    const auto largest = same_bits<double>(Team::warp_max(top));
    const double scale = scale_ = largest < 1e-280 ? 0 : 0x1p50 / largest;
    std::int64_t total = 0;
    for (int cell = Team::lane(); cell < count; cell += Team::kLanes) {
      total += weights[cell] = nearest(same_bits<double>(weights[cell]) * scale);
    }
    total_ = Team::warp_sum(total);
    draw_weight_ = total_ / kRowDraws;
    subtract_row([&](const Corners& x) { return (x.a * states_ + x.d) >> 1; });
  }

  /// Writes the weights of (b, c), given the cell that the first stage chose.
  ROTORLOOP_SHARED void second_stage(int diagonal) {
    const unsigned pair = 2 * diagonal + ring_.by_b.parity();
    a_ = static_cast<int>(pair / states_);
    d_ = static_cast<int>(pair) - a_ * states_;
    const int first_b = ring_.by_b.from.first(a_);
    const int first_c = ring_.by_c.from.first(a_);
    const int rows = mmax_ + 1 - first_b;
    const int columns = columns_ = mmax_ + 1 - first_c;
    count_ = rows * columns;
    std::int64_t* const weights = weights_;
    std::int64_t* const of_b = weights + half_ring_words(mmax_);
    std::int64_t* const of_c = of_b + rows;
    for (int k = Team::lane(); k < rows; k += Team::kLanes)
      of_b[k] = same_bits<std::int64_t>(ring_.by_b.through(a_, first_b + 2 * k, d_) * scale_);
    for (int k = Team::lane(); k < columns; k += Team::kLanes)
      of_c[k] = same_bits<std::int64_t>(ring_.by_c.through(a_, first_c + 2 * k, d_));
    Team::sync_warp();
    std::int64_t total = 0;
    Team::each_cell(rows, columns, [&](int row, int column) {
      total += weights[row * columns + column] =
          nearest(same_bits<double>(of_b[row]) * same_bits<double>(of_c[column]));
    });
    total_ = Team::warp_sum(total);
    subtract_row(
        [&](const Corners& x) { return x.a == a_ && x.d == d_ ? (x.b >> 1) * columns + (x.c >> 1) : -1; });
  }

  /// The outcome of a cell of the second stage.
  [[nodiscard]] ROTORLOOP_SHARED Corners outcome(int cell) const {
    const int row = static_cast<int>(static_cast<unsigned>(cell) / columns_);
    const int b = ring_.by_b.from.first(a_) + 2 * row;
    const int c = ring_.by_c.from.first(a_) + 2 * (cell - row * columns_);
    return {a_ - mmax_, b - mmax_, c - mmax_, d_ - mmax_};
  }

  /// Draws one of the current stage's cells, or -1 if they have no weight.
  [[nodiscard]] ROTORLOOP_SHARED int pick(std::uint64_t bits) const {
    return total_ > 0 ? Team::find(weights_, count_, scale_down(bits, total_)) : -1;
  }

 private:
  /// The integer nearest 0 <= x < 2^52, in a way that vectorises on every processor.
  ROTORLOOP_SHARED static std::int64_t nearest(double x) {
    return same_bits<std::int64_t>(x + 0x1p52) - same_bits<std::int64_t>(0x1p52);
  }

  template <class Cell>
  ROTORLOOP_SHARED void subtract_row(const Cell& cell_of) {
    Team::sync_warp();
    if (row_.start == kEmptyRow * kRowWords) return;
    const auto subtract = [&](std::uint32_t outcome, std::uint32_t draws) {
      if (outcome == 0) return;
      const Corners m = decode_outcome(outcome);
      const int cell = cell_of({m.a + mmax_, m.b + mmax_, m.c + mmax_, m.d + mmax_});
      if (cell >= 0) Team::add(weights_ + cell, -draw_weight_ * draws);
    };
    for (int k = Team::lane(); k < kBuckets; k += Team::kLanes) {
      const std::uint32_t bucket = row_.bucket(k);
      subtract(row_.outcome(k), AliasRow::share(k, bucket));
      subtract(row_.outcome(bucket % kBuckets), kBucketDraws - AliasRow::share(k, bucket));
    }
    Team::sync_warp();
    std::int64_t total = 0;
    for (int cell = Team::lane(); cell < count_; cell += Team::kLanes)
      total += weights_[cell] = larger(weights_[cell], std::int64_t{0});
    total_ = Team::warp_sum(total);
  }

  int mmax_, states_;
  Ring ring_;
  AliasRow row_;
  std::int64_t* weights_;
  double scale_ = 0;
  std::int64_t draw_weight_ = 0;  ///< The weight of one of a row's 65536 draws.
  std::int64_t total_ = 0;
  int count_ = 0, a_ = 0, d_ = 0, columns_ = 1;
};

/// Updates a loop whose row said "the rest". `weigh` is weigh_diagonals() or its vector form. If no
/// weight is left, which takes underflow or a chance below 1e-9, the loop stays as it is.
template <class Team, class Sites, class Weigh>
ROTORLOOP_SHARED void draw_rest(const PointView& view, const Sites& sites, const RandomBits& bits,
                                std::int64_t* scratch, const Weigh& weigh) {
  Rest<Team> rest(view, sites.environment(), scratch);
  weigh(view, rest.ring(), scratch);
  rest.first_stage();
  const int diagonal = rest.pick(bits.low());
  if (diagonal >= 0) {
    rest.second_stage(diagonal);
    const int cell = rest.pick(bits.high());
    if (cell >= 0 && Team::lane() == 0) sites.set(rest.outcome(cell));
  }
  Team::sync_warp();
}

/// Updates a loop from its alias row. Returns false, having changed nothing, if that says "the rest".
template <class Sites>
ROTORLOOP_SHARED bool draw_likely(const PointView& view, const Sites& sites, std::uint32_t bits) {
  const std::uint32_t outcome = AliasRow{view, row_start(sites.environment())}.draw(bits);
  if (outcome == 0) return false;
  sites.set(decode_outcome(outcome));
  return true;
}

}  // namespace rotorloop
