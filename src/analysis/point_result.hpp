// From the replicas' sums to results: observables with errors and verdicts, profiles, and warnings.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// The results of each point on its own. across_points.hpp adds what the points give together.
Results analyse_points(const RunState& state);

/// Whether the errors asked for are reached, and can be trusted.
bool meets_targets(const RunState& state, const PointState& point);

/// Fills in `energies_cm` of a point's result or a converged one, if the job has laboratory units.
template <class Row>
void add_laboratory_units(const Job& job, Row& row) {
  if (!job.rotational_constant) return;
  const auto in_wavenumbers = [&, unit = *job.rotational_constant](const char* name, double factor) {
    Estimate value = row.observables.at(name);
    if (value.mean) *value.mean *= factor * unit;
    if (value.error) *value.error *= factor * unit;
    return value;
  };
  row.energies_cm = {
      {"K", in_wavenumbers("K", 1)}, {"gV", in_wavenumbers("V", row.point.g)}, {"E", in_wavenumbers("E", 1)}};
  if (row.observables.contains("U")) row.energies_cm["U"] = in_wavenumbers("U", 1);
}

}  // namespace rotorloop
