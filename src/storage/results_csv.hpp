// What results.csv and the tables for people share.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// The names of the observables that any point has, in the order in which their method declares them.
std::vector<std::string> observables_in_order(const Results& results);

}  // namespace rotorloop
