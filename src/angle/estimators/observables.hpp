// From the sums of the angle basis to its results.
#pragma once

#include "method/quantities.hpp"

namespace rotorloop::angle {

const Quantities& quantities();

}  // namespace rotorloop::angle
