// The answers of converge: each system's values in the limit, with verdicts on whether they
// reach the accuracy.
#pragma once

#include <vector>

#include "state/run_state.hpp"

namespace rotorloop {

/// Gives a row for each system of the job. `results` are those of all the run's points.
std::vector<Converged> converged_systems(const RunState& state, const std::vector<PointResult>& results);

}  // namespace rotorloop
