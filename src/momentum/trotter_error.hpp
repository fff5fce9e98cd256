// Estimates of the two systematic errors that no single run can show: the Trotter error, and the error of a
// PIGS path that is too short. They come from two to four rotors that are solved exactly.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop::momentum {

TimeStepErrors trotter_errors(const Point& point);

/// The Trotter errors of the other observables, as shares of their values.
TimeStepErrors relative_trotter_errors(const Point& point);

/// A rough energy of the lowest excitation that the ends of a PIGS path put in.
double even_gap(const Point& point);

/// A lower bound on the share by which K misses the ground state's on a path of this length. A long chain
/// near its transition misses it by more.
double least_shortfall(const Point& point, double beta);

}  // namespace rotorloop::momentum
