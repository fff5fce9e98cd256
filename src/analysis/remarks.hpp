// What a job on a lattice says before its first sweep, so that a user can stop a long run of the wrong model.
#pragma once

#include <string>
#include <vector>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// The model in one line, followed by the warnings about it. `job` is complete.
std::vector<std::string> remarks_on_model(const Job& job);

}  // namespace rotorloop
