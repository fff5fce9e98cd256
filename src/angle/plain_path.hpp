// A path as the plain reference reads it, and the random numbers that it is given.
#pragma once

#include <functional>

#include "angle/action.hpp"
#include "core/random.hpp"

namespace rotorloop::angle {

/// Returns the call of Philox that a bead has in an epoch. The tests of detailed balance pass chosen numbers.
using RandomBitsOfBead = std::function<RandomBits(int bead, int epoch)>;

struct PlainPath {
  const PointView& view;
  Angle* angles;

  [[nodiscard]] Vector2 direction(int bead) const { return view.directions[angles[bead]]; }

  /// The sum of J n on slice t, over the bonds of a list from its first entry up to, but
  /// not including, `end`.
  [[nodiscard]] Vector2 partner_sum(const BondList& list, int end, int t) const {
    Vector2 sum{0, 0};
    for (int k = list.first; k < end; ++k) {
      const Bond bond = view.bonds.at(list, k);
      add_partner(sum, bond.coupling, direction(bond.partner + t));
    }
    return sum;
  }
};

}  // namespace rotorloop::angle
