// The warnings that every method shares, and how those of many points become few.
#pragma once

#include "method/method.hpp"

namespace rotorloop {

// Each of these adds its warning, if it is due, to a result that has its observables.

/// One for each kind of verdict, naming the observables that have it.
void warn_of_verdicts(const Quantities& quantities, PointResult& result);
void warn_of_time_step(PointResult& result);
/// `seen` is Simulation::fall_from_middle().
void warn_of_short_path(const ExpectedErrors& expected, double seen, PointResult& result);
void warn_of_targets(const Job& job, PointResult& result);

bool is_about_time_step(const std::string& warning);

struct SharedWarning {
  std::string text;
  std::vector<std::size_t> rows;  ///< Those that have it.
};

/// Merges the warnings of several rows that differ only in their numbers, which become ranges, or in the
/// observables that they name.
std::vector<SharedWarning> merge_warnings(const std::vector<std::vector<std::string>>& by_row);

}  // namespace rotorloop
