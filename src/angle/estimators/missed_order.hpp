// Whether a lattice has an order that order2 does not see.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop::angle {

/// Adds a doubt if the structure factor peaks away from the ordering modes. `result` has
/// its profiles and extras.
void doubt_order(PointResult& result);

}  // namespace rotorloop::angle
