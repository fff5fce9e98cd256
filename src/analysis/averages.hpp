// Means over the arrangements of vacancies.
#pragma once

#include "method/quantities.hpp"

namespace rotorloop {

/// Of the converged systems if there are any, and otherwise of the points and then the extrapolations.
std::vector<Average> averages_in(const Results& results, const Quantities& quantities);

}  // namespace rotorloop
