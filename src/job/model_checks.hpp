// The checks of a job's lattice, field and wells that hold in any basis.
#pragma once

#include "job/checks.hpp"

namespace rotorloop {

/// Also puts the job's lists and boundaries in their plainest form.
void check_model(Job& job, const Checks& checks);

}  // namespace rotorloop
