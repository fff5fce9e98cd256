// A path as the plain reference reads it, and the random numbers that it is given.
#pragma once

#include <functional>
#include <vector>

#include "angle/action.hpp"
#include "core/random.hpp"

namespace rotorloop::angle {

/// Returns the call of Philox that a bead has in an epoch. The tests of detailed balance pass chosen numbers.
using RandomBitsOfBead = std::function<RandomBits(int bead, int epoch)>;

struct PlainPath {
  const PointView& view;
  Angle* angles;

  [[nodiscard]] Vector2 direction(int bead) const { return view.directions[angles[bead]]; }

  /// Sets sums[t] to the sum of J n on each slice t, over the entries of a list before `end`.
  void sum_partners(const BondList& list, int end, std::vector<Vector2>& sums) const {
    sums.assign(view.slices, {0, 0});
    for (int k = list.first; k < end; ++k) {
      const Bond bond = view.bonds.at(list, k);
      for (int t = 0; t < view.slices; ++t) add_partner(sums[t], bond.coupling, direction(bond.partner + t));
    }
  }
};

}  // namespace rotorloop::angle
