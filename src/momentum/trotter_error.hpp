// Estimates of the two systematic errors that no single run can show: the Trotter error, and the error of a
// PIGS path that is too short. They come from two to four rotors that are solved exactly.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop::momentum {

TimeStepErrors trotter_errors(const Point& point);

/// A lower bound on the share by which K misses the ground state's on a path of this length. A long chain
/// near its transition misses it by more.
double least_shortfall(const Point& point, double beta);

}  // namespace rotorloop::momentum
