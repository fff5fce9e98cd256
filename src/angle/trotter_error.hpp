// Estimates of the two systematic errors that no single run can show: the Trotter error, and the error of a
// PIGS path that is too short. They come from an effective pair of rotors, which is solved exactly.
#pragma once

#include "method/method.hpp"

namespace rotorloop::angle {

ExpectedErrors expected_errors_of(const Point& point, double window);

}  // namespace rotorloop::angle
