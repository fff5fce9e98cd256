// Results as text for people.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

using TextRow = std::vector<std::string>;

/// Rows of equally many cells, with each column flush right.
std::string aligned(const std::vector<TextRow>& rows);

/// Such as 31.18(4): the error, in one digit or two, applies to the last digits of the mean.
std::string format_estimate(const Estimate& value);

/// The lines under a table that say what is in doubt.
std::vector<std::string> doubts_about(const Results& results);

}  // namespace rotorloop
