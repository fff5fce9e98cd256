// The weight of a cluster-loop's corners, straight from the bond's density matrix.
#pragma once

#include <array>

#include "model/bond_matrices.hpp"
#include "momentum/cluster_loops/colours.hpp"

namespace rotorloop::momentum {

/// The weight of the plaquette west or east of a loop. An end of the chain has no plaquette there. The
/// uncovered rotor then has a weight of its own, and its two corners must be equal.
inline double side_weight(const BondMatrices& bond, int outer_lower, int outer_upper, int lower, int upper) {
  if (outer_lower != kNoRotor) return bond.weight(outer_lower, lower, outer_upper, upper);
  return lower == upper && std::abs(lower) <= bond.mmax ? bond.uncovered_weight[lower + bond.mmax] : 0;
}

/// The weights of the four plaquettes around a loop: south, north, west and east.
inline std::array<double, 4> loop_weights(const BondMatrices& bond, const Environment& e, const Corners& k) {
  return {bond.weight(e.s0, e.s1, k.a, k.b), bond.weight(k.c, k.d, e.n0, e.n1),
          side_weight(bond, e.w0, e.w1, k.a, k.c), side_weight(bond, e.e0, e.e1, k.b, k.d)};
}

}  // namespace rotorloop::momentum
