// The points that converge has chosen, for checkpoints and for the other ranks.
#pragma once

#include <string_view>

#include "state/run_state.hpp"

namespace rotorloop {

std::string plan_to_json(const Plan& plan);

/// Throws DamagedData unless it is a plan that `job` could have.
Plan plan_from_json(std::string_view text, const Job& job);

}  // namespace rotorloop
