// The angle basis: paths of angles on any lattice, with fields and wells. docs/lattices.md describes it.
#pragma once

#include "method/method.hpp"

namespace rotorloop::angle {

const Method& method();

}  // namespace rotorloop::angle
