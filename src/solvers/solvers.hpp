// Small systems without statistical error, by linear algebra on all their states.
#pragma once

#include <map>
#include <string>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Expectation values by name: K, V, L2 and M2, and for a thermal system with `responses` also the heat
/// capacity and the susceptibility.
using Values = std::map<std::string, double>;

/// The ground state in the even sector, and the ground-state path sum.
Values ground_state(const Point& point);
Values ground_path_sum(const Point& point, Decomposition decomposition);

/// The thermal state, and its path sum.
Values thermal_state(const Point& point, bool responses);
Values thermal_path_sum(const Point& point, Decomposition decomposition, bool responses);

}  // namespace rotorloop
