// The paths that converge tries first for a system, from what its method expects of their time steps.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// Plans three lengths for a ground state, of which the first is no shorter than `least_beta`, or three time
/// steps for a thermal system. `number` is the system's place among the job's systems.
Plan first_points(const RunState& state, const Point& system, std::size_t number, double least_beta);

/// Describes some points, as in "beta = 8, 16 at tau = 0.5".
std::string in_words(const Plan& points);

}  // namespace rotorloop
