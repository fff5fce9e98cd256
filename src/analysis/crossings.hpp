// Where the Binder ratios of two sizes cross. At a continuous transition the ratio is the same for all large
// sizes (Binder, Z. Phys. B 43, 119, 1981).
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// Finds the crossings of each size with the next larger, along every coordinate that is scanned. With
/// several disorder realisations it uses `averaged`, which must already be there.
std::vector<Crossing> crossings_in(const Results& results);

}  // namespace rotorloop
