// Where the Binder ratios of two sizes cross. At a continuous transition they are the same for all large
// sizes.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// For each size and the next larger, along every coordinate that is scanned. With several arrangements it
/// takes `averaged`, which must be there.
std::vector<Crossing> crossings_in(const Results& results);

}  // namespace rotorloop
