// The slow half of the cluster-loop heat bath, for the few draws that an alias row leaves over.
//
// It draws from the remainder, which is the exact distribution p minus what the row holds, in two stages:
// first the diagonal (a, d) from its marginal, then (b, c) given that. The weights are rounded to integers,
// so that the lanes of a warp can add them in any order.
#pragma once

#include "core/random.hpp"
#include "momentum/cluster_loops/alias_rows.hpp"
#include "momentum/cluster_loops/surroundings.hpp"

namespace rotorloop::momentum {

/// The scratch that a contraction needs, in 64-bit words: the weights of a stage, and the factors of b and c.
HOST_DEVICE constexpr int contraction_words(int mmax) { return diagonal_words(mmax) + 2 * (mmax + 1); }

/// The distribution of the remainder. It keeps the weights of the current stage's cells in `weights`.
template <class Team>
class Remainder {
 public:
  HOST_DEVICE Remainder(const PointView& view, const Environment& environment, std::int64_t* weights)
      : mmax_(view.mmax),
        states_(view.states),
        around_(view, environment),
        row_{view, row_start(environment)},
        weights_(weights) {}

  [[nodiscard]] HOST_DEVICE const Surroundings& surroundings() const { return around_; }
  /// The number of cells in the current stage, and the sum of their weights.
  [[nodiscard]] HOST_DEVICE int cells() const { return cells_; }
  [[nodiscard]] HOST_DEVICE std::int64_t total() const { return total_; }

  /// Turns the output of weigh_diagonals() into the weights of (a, d).
  HOST_DEVICE void first_stage() {
    // The heaviest diagonal becomes 2^50, which leaves room to add them all up.
    constexpr double kHeaviest = 0x1p50, kNearUnderflow = 1e-280;
    // Members are copied to locals, which a store to a weight cannot change as far as the compiler knows.
    std::int64_t* const weights = weights_;
    const int cells = around_.by_b.diagonals();

    std::int64_t top = 0;  // Doubles that are not negative are ordered as their bits are.
    for (int cell = Team::lane(); cell < cells; cell += Team::kLanes) top = larger(top, weights[cell]);
    const auto largest = same_bits<double>(Team::warp_max(top));
    const double scale = largest < kNearUnderflow ? 0 : kHeaviest / largest;
    std::int64_t total = 0;
    for (int cell = Team::lane(); cell < cells; cell += Team::kLanes) {
      const std::int64_t weight = nearest(same_bits<double>(weights[cell]) * scale);
      weights[cell] = weight;
      total += weight;
    }
    cells_ = cells;
    scale_ = scale;
    total_ = Team::warp_sum(total);
    draw_weight_ = total_ / kRowDraws;
    subtract_row([&](const Corners& x) { return (x.a * states_ + x.d) >> 1; });
  }

  /// Writes the weights of (b, c), given the cell that the first stage chose.
  HOST_DEVICE void second_stage(int diagonal) {
    const PlaquettePair::Ends ends = around_.by_b.ends_of(diagonal);
    a_ = ends.a;
    d_ = ends.d;
    const int first_b = around_.by_b.from.first(a_);
    const int first_c = around_.by_c.from.first(a_);
    const int rows = mmax_ + 1 - first_b;
    const int columns = mmax_ + 1 - first_c;
    columns_ = columns;
    cells_ = rows * columns;

    std::int64_t* const weights = weights_;
    std::int64_t* const of_b = weights + diagonal_words(mmax_);
    std::int64_t* const of_c = of_b + rows;
    for (int k = Team::lane(); k < rows; k += Team::kLanes)
      of_b[k] = same_bits<std::int64_t>(around_.by_b.through(a_, first_b + 2 * k, d_) * scale_);
    for (int k = Team::lane(); k < columns; k += Team::kLanes)
      of_c[k] = same_bits<std::int64_t>(around_.by_c.through(a_, first_c + 2 * k, d_));
    Team::sync_warp();

    std::int64_t total = 0;
    Team::each_cell(rows, columns, [&](int row, int column) {
      const std::int64_t weight = nearest(same_bits<double>(of_b[row]) * same_bits<double>(of_c[column]));
      weights[row * columns + column] = weight;
      total += weight;
    });
    total_ = Team::warp_sum(total);
    subtract_row(
        [&](const Corners& x) { return x.a == a_ && x.d == d_ ? (x.b >> 1) * columns + (x.c >> 1) : -1; });
  }

  /// The m of the corners, for a cell of the second stage.
  [[nodiscard]] HOST_DEVICE Corners outcome(int cell) const {
    const int row = static_cast<int>(static_cast<unsigned>(cell) / columns_);
    const int b = around_.by_b.from.first(a_) + 2 * row;
    const int c = around_.by_c.from.first(a_) + 2 * (cell - row * columns_);
    return {a_ - mmax_, b - mmax_, c - mmax_, d_ - mmax_};
  }

  /// Draws one of the current stage's cells, or -1 if they have no weight.
  [[nodiscard]] HOST_DEVICE int pick(std::uint64_t bits) const {
    return total_ > 0 ? Team::find(weights_, cells_, scale_down(bits, total_)) : -1;
  }

 private:
  /// The integer nearest 0 <= x < 2^52. Adding 2^52 leaves it in the low bits, and unlike a conversion that
  /// vectorises on every processor.
  HOST_DEVICE static std::int64_t nearest(double x) {
    return same_bits<std::int64_t>(x + 0x1p52) - same_bits<std::int64_t>(0x1p52);
  }

  /// Takes the row's draws off the weights. cell_of(corners) is an outcome's cell, or -1 if it has none.
  template <class CellOf>
  HOST_DEVICE void subtract_row(const CellOf& cell_of) {
    Team::sync_warp();
    if (row_.start == kEmptyRowStart) return;
    const auto subtract = [&](std::uint32_t outcome, std::uint32_t draws) {
      if (outcome == kRemainder) return;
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
    for (int cell = Team::lane(); cell < cells_; cell += Team::kLanes) {
      const std::int64_t weight = larger(weights_[cell], std::int64_t{0});  // Rounding can leave less.
      weights_[cell] = weight;
      total += weight;
    }
    total_ = Team::warp_sum(total);
  }

  int mmax_, states_;
  Surroundings around_;
  AliasRow row_;
  std::int64_t* weights_;
  double scale_ = 0;
  std::int64_t draw_weight_ = 0;  ///< The weight of one of a row's 65536 draws.
  std::int64_t total_ = 0;
  int cells_ = 0, a_ = 0, d_ = 0, columns_ = 1;
};

/// Updates a loop whose draw fell in the remainder. `weigh` is weigh_diagonals() or its vector form. If no
/// weight is left, which takes underflow or a chance below 1e-9, the loop stays as it is.
template <class Team, class Sites, class Weigh>
HOST_DEVICE void draw_from_remainder(const PointView& view, const Sites& sites, const RandomBits& bits,
                                     std::int64_t* scratch, const Weigh& weigh) {
  Remainder<Team> remainder(view, sites.environment(), scratch);
  weigh(view, remainder.surroundings(), scratch);
  remainder.first_stage();
  const int diagonal = remainder.pick(bits.low());
  if (diagonal >= 0) {
    remainder.second_stage(diagonal);
    const int cell = remainder.pick(bits.high());
    if (cell >= 0 && Team::lane() == 0) sites.set(remainder.outcome(cell));
  }
  Team::sync_warp();
}

}  // namespace rotorloop::momentum
