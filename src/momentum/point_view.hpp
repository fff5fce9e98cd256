// What a sampler reads about a point: its grid, its settings and its tables. It is a plain structure that
// owns nothing, so the same one serves on the host and in a GPU's constant memory.
#pragma once

#include "core/bins.hpp"
#include "core/table.hpp"
#include "momentum/grid.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop::momentum {

struct PointView {
  Grid grid;
  int mmax = 0;
  int states = 0;  ///< 2 mmax + 1
  int centre = 0;  ///< The digits() of the plaquette (0, 0; 0, 0).
  int first_measured = 0, measured_instants = 0;
  Updates updates = Updates::local;
  BinCapacities bins;
  std::uint64_t key = 0;  ///< The key of the random streams.
  std::uint64_t warmup = 0;

  // For cluster-loops:
  Table<std::uint32_t> alias_rows;
  Table<std::uint16_t> alias_buckets;  ///< The same memory, in halves.
  Table<double> in_time;               ///< rho(s0, s1; a, b) by (s0, s1, a, b)
  Table<double> in_space;              ///< rho(w0, a; w1, c) by (w0, w1, a, c), then the uncovered rotor
  int diagonal_words = 0;              ///< The entries of `pair_sums` for each pair of plaquettes.
  Table<double> pair_sums;             ///< See PlaquettePair.

  // For directed loops:
  Table<std::uint16_t> exit_rows, exit_fractions;
  Table<std::uint32_t> end_passes;

  // For the estimators, by plaquette(); see BondMatrices.
  FixedPointTable potential, slope, curvature;
  FixedPointTable energy;  ///< It ends with the energies of an uncovered rotor, indexed by m + mmax.

  [[nodiscard]] HOST_DEVICE bool has_cluster_loops() const { return updates != Updates::directed; }
  [[nodiscard]] HOST_DEVICE bool has_directed_loops() const { return updates != Updates::local; }

  /// The colour class that a sweep begins with; past the last if it has only directed loops.
  [[nodiscard]] HOST_DEVICE int first_colour() const { return has_cluster_loops() ? 0 : grid.colours(); }

  /// A plaquette's corners, read as the digits m + mmax of a number.
  [[nodiscard]] HOST_DEVICE int digits(int a, int b, int c, int d) const {
    return (a * states + b) * (states * states) + (c * states + d) + centre;
  }

  /// Where a plaquette is in a table; see PlaquetteValues. Odd plaquettes are numbered in the same way.
  [[nodiscard]] HOST_DEVICE std::uint32_t plaquette(int a, int b, int c, int d) const {
    return static_cast<std::uint32_t>(digits(a, b, c, d)) >> 1;
  }
};

}  // namespace rotorloop::momentum
