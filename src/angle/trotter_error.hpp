// What no run can show of itself, estimated from a pair of rotors that stands in for the lattice: the error
// of the time step, and a path that is too short.
#pragma once

#include "method/method.hpp"

namespace rotorloop::angle {

/// The same model, with its size and a finite range cut to so many cells along each vector.
Point shrunk(Point point, int most_cells);

ExpectedErrors expected_errors_of(const Point& point, double window);

}  // namespace rotorloop::angle
