// All the results of a run, from its state.
#pragma once

#include "analysis/across_points.hpp"
#include "analysis/point_result.hpp"
#include "converge/limits.hpp"

namespace rotorloop {

inline Results analyse_run(const RunState& state) {
  Results results = analyse_points(state);
  if (state.job.accuracy) results.converged = converged_systems(state, results.points);
  analyse(results, state.method->quantities());
  return results;
}

}  // namespace rotorloop
