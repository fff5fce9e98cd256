// The correlation of the ordering modes in imaginary time, and the gap that its decay gives.
#pragma once

#include <vector>

#include "method/sums.hpp"

namespace rotorloop::angle {

/// The connected correlation C(t), which is the profile `correlation`.
std::vector<Estimate> order_correlation(const PooledSums& sums, const Point& point);
/// The times t of the first `entries` entries of C.
std::vector<double> correlation_times(const Point& point, int entries);

/// `result` has its observables and profiles. The gap is undefined if C(t) does not decay at one rate.
Derived gap_of(const PooledSums& sums, const PointResult& result);

}  // namespace rotorloop::angle
