// How a point is named for people.
#pragma once

#include <string_view>

#include "rotorloop/job.hpp"

namespace rotorloop {

struct Cell {
  std::string heading, text;
};

/// What tells a point from the others, without the coordinate `left_out`. A coordinate in laboratory units
/// stands before the one that it restates.
std::vector<Cell> cells_of(const Job& job, const Point& point, std::string_view left_out = "");

/// Such as "rotors = 8, g = 0.5".
std::string label_of(const Job& job, const Point& point, std::string_view left_out = "");

}  // namespace rotorloop
