// How far a histogram of whole numbers is from a normal law.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// Fills in `normal`, `kl` and `kl_floor`, for values that are multiples of `spacing` and have mean 0.
/// The error of their mean square shows how many of the counts are independent.
void compare_with_normal(Histogram& histogram, int spacing, std::optional<double> error_of_square);

}  // namespace rotorloop
