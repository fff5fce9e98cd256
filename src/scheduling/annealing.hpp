// With --anneal, each point starts from the final paths of the point with the next higher g.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// Groups the points into series that must be sampled in order, each from the highest g down. Without
/// --anneal every point is a series of its own.
std::vector<std::vector<std::size_t>> annealing_lines(const RunState& state);

}  // namespace rotorloop
