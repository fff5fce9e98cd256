// From the replicas' sums to results: observables with errors and verdicts, profiles, and warnings.
#pragma once

#include "analysis/run_state.hpp"

namespace rotorloop {

/// Every point, and what they give together.
Results analyse_run(const RunState& state);

/// Whether the errors asked for are reached, and can be trusted.
bool meets_targets(const RunState& state, const PointState& point);

/// Fills in `energies_cm`, if the job has laboratory units.
void add_laboratory_units(const Job& job, PointResult& result);

}  // namespace rotorloop
