// How a lattice orders: the patterns of lowest energy, which are the lowest eigenvectors of J on the periodic
// lattice.
#pragma once

#include "model/couplings.hpp"

namespace rotorloop {

/// A direction for each rotor.
using Pattern = std::vector<PlaneVector>;

struct Ordering {
  /// Orthogonal, and each with the squared length N. So order2 is the sum over them of (pattern . n)^2.
  std::vector<Pattern> patterns;
};

/// Where more patterns than this are degenerate, the first so many stand for all.
constexpr int kMostPatterns = 12;

/// The triangular lattice has the uniform patterns at every range. They are its lowest at endless range; a
/// cut-off favours stripes or long waves, which would change the meaning of order2 from one range to the
/// next.
Ordering ordering_of(const Point& point);

}  // namespace rotorloop
