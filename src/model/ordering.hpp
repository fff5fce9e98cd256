// How a lattice orders. Its ordering modes are the lowest eigenvectors of J on the full periodic lattice
// (Luttinger and Tisza, Phys. Rev. 70, 954, 1946).
#pragma once

#include "model/couplings.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

/// A direction for each rotor.
using OrderingMode = std::vector<PlaneVector>;

struct OrderingModes : Ordering {
  /// The waves on the rotors that are present. They are made orthogonal, and each has the squared length N.
  /// So order2 is the sum over them of (mode . n)^2.
  std::vector<OrderingMode> modes;
};

OrderingModes lowest_modes_of(const Point& point);

/// As lowest_modes_of(), except that the triangular lattice has the uniform modes at every range. They are
/// its lowest modes at full range. A cut-off favours stripes or long waves, which would change the meaning of
/// order2 from one range to the next.
OrderingModes modes_of_order2(const Point& point);

/// The Binder ratio (Z. Phys. B 43, 119, 1981), from the means of order2 and of its square.
template <class Real>
Real binder_ratio(Real order2, Real order4) {
  return 1 - order4 / (3 * order2 * order2);
}

}  // namespace rotorloop
