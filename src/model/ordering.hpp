// How a lattice orders: the modes of lowest energy, which are the lowest eigenvectors of J on the full
// periodic lattice.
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

/// The same, except that the triangular lattice has the uniform modes at every range. They are its lowest
/// at endless range. A cut-off favours stripes or long waves, which would change the meaning of order2 from
/// one range to the next.
OrderingModes modes_of_order2(const Point& point);

/// The Binder ratio, from the means of order2 and of its square.
template <class Real>
Real binder_ratio(Real order2, Real order4) {
  return 1 - order4 / (3 * order2 * order2);
}

}  // namespace rotorloop
