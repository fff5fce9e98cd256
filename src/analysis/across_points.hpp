// What several points give together: fits to tau = 0, scans over g, averages over disorder, and crossings.
#pragma once

#include "method/quantities.hpp"

namespace rotorloop {

/// The public analyse(), for the method that declares `quantities`.
void analyse(Results& results, const Quantities& quantities);

}  // namespace rotorloop
