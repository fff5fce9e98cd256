// What no run can show of itself, estimated from a pair of rotors that stands in for the lattice: the error
// of the time step, and a path that is too short.
#pragma once

#include "method/method.hpp"

namespace rotorloop::angle {

ExpectedErrors expected_errors_of(const Point& point, double window);

}  // namespace rotorloop::angle
