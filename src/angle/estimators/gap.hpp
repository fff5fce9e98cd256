// From the sums of the ordering modes' correlation in imaginary time to that curve, and to the gap.
#pragma once

#include "method/sums.hpp"

namespace rotorloop::angle {

/// Adds the profile `correlation`, its times and the gap to a result that has its observables.
void add_correlation_and_gap(const PooledSums& sums, PointResult& result);

}  // namespace rotorloop::angle
