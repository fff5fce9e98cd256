// Small systems without statistical error, by linear algebra on all their states.
#pragma once

#include <map>
#include <string>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Expectation values by name: K, V, L2 and M2, and for a thermal system with `responses` also the heat
/// capacity and the susceptibility.
using Values = std::map<std::string, double>;

/// With `responses`, a diagonalisation also gives the `gap`, and says under these names how well its basis
/// holds the state: the share of a rotor's weight at its edge, and the kinetic energy of a rotor that the
/// wells would put beyond it.
constexpr const char *kEdgeWeight = "edge_weight", *kMissedK = "missed_K";

/// The ground state in the even sector, and the ground-state path sum.
Values ground_state(const Point& point, bool responses);
Values ground_path_sum(const Point& point, Decomposition decomposition);

/// The thermal state, and its path sum.
Values thermal_state(const Point& point, bool responses);
Values thermal_path_sum(const Point& point, Decomposition decomposition, bool responses);

}  // namespace rotorloop
