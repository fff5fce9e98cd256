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

/// The coordinates that tell a point from the job's others, except those `left_out`. A coordinate in
/// laboratory units comes before the one that it restates.
std::vector<CoordinateText> coordinate_texts(const Job& job, Point point, const Keys& left_out = {});

/// Names a point, as in "rotors = 8, g = 0.5".
std::string label_of(const Job& job, const Point& point, const Keys& left_out = {});

}  // namespace rotorloop
