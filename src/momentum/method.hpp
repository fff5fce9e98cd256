// The momentum basis: the path-integral ground state (PIGS) method of de Oliveira, Moeed and Roy
// (arXiv:2506.14977), with directed loops and thermal paths added. PIGS itself is due to Sarsa, Schmidt and
// Magro (J. Chem. Phys. 113, 1366, 2000), and the checkerboard decomposition to Suzuki (Prog. Theor. Phys.
// 56, 1454, 1976).
//
// docs/method.md has the physics, and grid.hpp is the place to start reading the code.
#pragma once

#include "method/method.hpp"

namespace rotorloop::momentum {

const Method& method();

}  // namespace rotorloop::momentum
