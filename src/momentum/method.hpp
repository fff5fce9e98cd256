// The momentum basis: the method of de Oliveira, Moeed and Roy (arXiv:2506.14977), with directed loops added.
// This is the folder's front door. docs/method.md has the physics, and grid.hpp is the place to start
// reading.
#pragma once

#include "method/method.hpp"

namespace rotorloop::momentum {

const Method& method();

}  // namespace rotorloop::momentum
