// The four plaquettes around a cluster-loop, as matrices over its corners.
//
//          north            The weight of the corners is
//         c-----d
//    west |     | east          south(a, b) east(b, d)  *  west(a, c) north(c, d).
//         a-----b
//          south            For a given diagonal (a, d), the sums over b and over c are independent, and each
//                           is an element of the product of two matrices. Here corners are x = m + mmax.
#pragma once

#include "momentum/cluster_loops/colours.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

/// One plaquette, with its two outer corners fixed. Parity makes every second element zero, and the table
/// leaves those out.
struct PlaquetteMatrix {
  const Table<double>* table;
  /// The index of the first element before halving. Its parity is that of x + y in every nonzero element.
  int start;

  [[nodiscard]] HOST_DEVICE int index(int states, int x, int y) const {
    return (start + x * states + y) >> 1;
  }
  /// The lowest y that parity allows with x.
  [[nodiscard]] HOST_DEVICE int first(int x) const { return (start + x) & 1; }
};

/// Two plaquettes that lead from corner a to corner d through a corner x. The pairs (a, d) that parity allows
/// are the diagonals, numbered (a * states + d) / 2.
struct PlaquettePair {
  int states;
  PlaquetteMatrix from, to;
  int tabulated;  ///< Where the sum() of its diagonals start in PointView::pair_sums, or -1.

  [[nodiscard]] HOST_DEVICE int parity() const { return (from.start + to.start) & 1; }
  [[nodiscard]] HOST_DEVICE int diagonals() const { return (states * states + 1 - parity()) >> 1; }

  struct Ends {
    int a, d;
  };
  [[nodiscard]] HOST_DEVICE Ends ends_of(int diagonal) const {
    const int number = 2 * diagonal + parity();
    const int a = small_quotient(number, states);
    return {a, number - a * states};
  }

  [[nodiscard]] HOST_DEVICE double through(int a, int x, int d) const {
    return from.table->in_step(from.index(states, a, x)) * to.table->in_step(to.index(states, x, d));
  }

  [[nodiscard]] HOST_DEVICE double sum(int diagonal) const {
    const Ends ends = ends_of(diagonal);
    double total = 0;
    for (int x = from.first(ends.a); x < states; x += 2) total += through(ends.a, x, ends.d);
    return total;
  }
};

/// The sums of a pair of plaquettes are tabulated if its four outer corners have |m| up to this.
constexpr int kPairReach = 3;
/// The number of values that the two outer corners of a plaquette can then take. A plaquette beside the loop
/// has one more, for the end of the chain.
constexpr int kOuterValues = (2 * kPairReach + 1) * (2 * kPairReach + 1);
constexpr int kTabulatedPairs = 2 * kOuterValues * (kOuterValues + 1);

/// Room for the diagonals of a pair, in whole cache lines of eight doubles.
HOST_DEVICE constexpr int diagonal_words(int mmax) { return 2 * mmax * (mmax + 1) / 8 * 8 + 8; }

/// Where the four matrices of an environment are in the tables, and the sums of its two pairs.
struct SurroundingsPlaces {
  int south, east, west, north;
  int sums_by_b, sums_by_c;

  HOST_DEVICE static SurroundingsPlaces of(const PointView& view, const Environment& e) {
    return {matrix_start(view, e.s0, e.s1),
            matrix_start(view, e.e0, e.e1),
            matrix_start(view, e.w0, e.w1),
            matrix_start(view, e.n0, e.n1),
            sums_start(view, 0, outer_value(e.s0, e.s1), outer_value(e.e0, e.e1)),
            sums_start(view, 1, outer_value(e.n0, e.n1), outer_value(e.w0, e.w1))};
  }

  /// Where the matrix with these outer corners starts. The matrix of an uncovered rotor is at the first even
  /// place after all others.
  HOST_DEVICE static int matrix_start(const PointView& view, int m0, int m1) {
    const int pairs = view.states * view.states;
    return pairs * (m0 == kNoRotor ? pairs + 1 : (m0 + view.mmax) * view.states + m1 + view.mmax);
  }

 private:
  /// The number of a pair of outer corners, or -1 beyond the reach of the table.
  HOST_DEVICE static int outer_value(int m0, int m1) {
    const bool within_reach = larger(m0 * m0, m1 * m1) <= kPairReach * kPairReach;
    const int beyond = m0 == kNoRotor ? kOuterValues : -1;
    return within_reach ? (m0 + kPairReach) * (2 * kPairReach + 1) + m1 + kPairReach : beyond;
  }

  HOST_DEVICE static int sums_start(const PointView& view, int which, int in_time, int in_space) {
    const int number = (which * kOuterValues + in_time) * (kOuterValues + 1) + in_space;
    return (in_time | in_space) < 0 ? -1 : number * view.diagonal_words;
  }
};

struct Surroundings {
  PlaquettePair by_b;  ///< South and east.
  PlaquettePair by_c;  ///< West and north.

  HOST_DEVICE Surroundings(const PointView& view, const SurroundingsPlaces& at)
      : by_b{view.states, {&view.in_time, at.south}, {&view.in_space, at.east}, at.sums_by_b},
        by_c{view.states, {&view.in_space, at.west}, {&view.in_time, at.north}, at.sums_by_c} {}

  HOST_DEVICE Surroundings(const PointView& view, const Environment& e)
      : Surroundings(view, SurroundingsPlaces::of(view, e)) {}
};

/// Writes the marginal weight of each diagonal, as the bits of a double, and returns the largest. A warp
/// shares the work.
template <class Team>
HOST_DEVICE double weigh_diagonals(const PointView& view, const Surroundings& around, std::int64_t* weights) {
  std::int64_t heaviest = 0;  // Doubles that are not negative are ordered as their bits are.
  const auto weigh_all = [&](const auto& sum) {
    KEEP_ROLLED
    for (int diagonal = Team::lane(); diagonal < around.by_b.diagonals(); diagonal += Team::kLanes) {
      const auto weight = same_bits<std::int64_t>(sum(around.by_b, diagonal) * sum(around.by_c, diagonal));
      weights[diagonal] = weight;
      heaviest = larger(heaviest, weight);
    }
  };
  const auto tabulated = [&](const PlaquettePair& pair, int diagonal) {
    return view.pair_sums.in_step(pair.tabulated + diagonal);
  };
  if (around.by_b.tabulated >= 0 && around.by_c.tabulated >= 0) {
    weigh_all(tabulated);  // The usual case, in which both reads can be under way at once.
  } else {
    weigh_all([&](const PlaquettePair& pair, int diagonal) {
      return pair.tabulated < 0 ? pair.sum(diagonal) : tabulated(pair, diagonal);
    });
  }
  return same_bits<double>(Team::warp_max(heaviest));
}

}  // namespace rotorloop::momentum
