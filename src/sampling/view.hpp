// What a sampler reads: the same plain structure on the host and in GPU constant memory.
#pragma once

#include "rotorloop/job.hpp"
#include "sampling/grid.hpp"

namespace rotorloop {

/// A table in fixed point, so that sums over a path are exact in any order.
struct Estimator {
  Table<std::int64_t> values;
  double unit = 0;
};

struct PointView {
  Grid grid;
  int mmax = 0;
  int states = 0;  ///< 2 mmax + 1
  int centre = 0;  ///< The index of the plaquette (0, 0; 0, 0), before halving.
  int first_measured = 0, measured_beads = 0;
  Updates updates = Updates::local;
  std::uint64_t key = 0;  ///< Of the random streams: a hash of the seed and the point.
  std::uint64_t warmup = 0;

  // For heat_bath.hpp:
  Table<std::uint32_t> alias_rows;
  Table<std::uint16_t> alias_buckets;  ///< The same memory, in halves.
  Table<double> in_time;               ///< rho(s0, s1; a, b) by (s0, s1, a, b)
  Table<double> in_space;              ///< rho(w0, a; w1, c) by (w0, w1, a, c), then the uncovered rotor
  Table<double> half_rings;
  // For directed_loop.hpp:
  Table<std::uint16_t> exit_rows, exit_fractions;
  Table<std::uint32_t> end_passes;
  // For measure.hpp:
  Estimator potential, slope, curvature;
  Estimator energy;  ///< Ends with the uncovered rotor's, by m + mmax.

  [[nodiscard]] ROTORLOOP_SHARED bool local() const { return updates != Updates::directed; }
  [[nodiscard]] ROTORLOOP_SHARED bool directed() const { return updates != Updates::local; }

  /// A plaquette's corners, read as the digits m + mmax of a number.
  [[nodiscard]] ROTORLOOP_SHARED int digits(int a, int b, int c, int d) const {
    return (a * states + b) * (states * states) + (c * states + d) + centre;
  }

  /// Where a plaquette is in a table: see PlaquetteValues. Those of odd parity are numbered alike.
  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t plaquette(int a, int b, int c, int d) const {
    return static_cast<std::uint32_t>(digits(a, b, c, d)) >> 1;
  }

  template <class Visit>
  void each_table(const Visit& visit) {
    visit(alias_rows), visit(alias_buckets), visit(in_time), visit(in_space), visit(half_rings);
    visit(exit_rows), visit(exit_fractions), visit(end_passes);
    visit(potential.values), visit(slope.values), visit(curvature.values), visit(energy.values);
  }
};

}  // namespace rotorloop
