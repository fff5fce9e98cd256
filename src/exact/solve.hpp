// exact() and nmm() for a caller who watches them.
#pragma once

#include "job/options.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

/// `command` is kExact or kNmm. Throws Interrupted within a fraction of a second of
/// `control` asking for a stop.
Results solve(Command command, const Job& job, const Control& control);

}  // namespace rotorloop
