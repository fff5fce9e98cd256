// What rotorloop has understood of a lattice, and the signs that this is not what its user meant.
#pragma once

#include <string>
#include <vector>

#include "rotorloop/results.hpp"

namespace rotorloop {

/// One line with the lattice, its boundary, its range and its neighbours.
std::string model_in_words(const Point& point);

/// The doubts that need no sampling.
std::vector<Doubt> doubts_about_model(const Point& point);

}  // namespace rotorloop
