// What no run can show of itself, estimated from two to four rotors solved exactly: the error of its time
// step, and a path that is too short.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop::momentum {

TimeStepErrors trotter_errors(const Point& point);

/// The share by which K falls short of the ground state's on a path of this length, at the least. A long
/// chain near its transition falls further short.
double least_shortfall(const Point& point, double beta);

}  // namespace rotorloop::momentum
