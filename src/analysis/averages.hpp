// Means over the disorder realisations of the vacancies.
#pragma once

#include "method/quantities.hpp"

namespace rotorloop {

/// Averages the converged systems if there are any, and otherwise the points and then the extrapolations.
std::vector<Average> averages_in(const Results& results, const Quantities& quantities);

}  // namespace rotorloop
