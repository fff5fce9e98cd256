// From the sums of the momentum basis to its results.
#pragma once

#include "method/quantities.hpp"
#include "method/sums.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

const Quantities& quantities();

/// How many pairs of rotors a profile's sum at this distance runs over.
double pairs_at(const Point& point, int distance);

/// Adds the acceptance, the histogram of L, the correlation length and the doubt about the basis.
void add_diagnostics(const PooledSums& sums, const PointView& view, PointResult& result);

// See Simulation for these.
double fall_from_middle(const PooledSums& sums);
int larger_basis(const PooledSums& sums, int mmax, double tolerance);

}  // namespace rotorloop::momentum
