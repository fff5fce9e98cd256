// How a point is named for people.
#pragma once

#include <string_view>

#include "rotorloop/job.hpp"

namespace rotorloop {

struct CoordinateText {
  std::string heading, text;
};

/// The keys of some coordinates.
using Keys = std::vector<std::string_view>;

/// What tells a point from the others, without the coordinates `left_out`. A coordinate in laboratory units
/// stands before the one that it restates.
std::vector<CoordinateText> coordinate_texts(const Job& job, Point point, const Keys& left_out = {});

/// Such as "rotors = 8, g = 0.5".
std::string label_of(const Job& job, const Point& point, const Keys& left_out = {});

}  // namespace rotorloop
