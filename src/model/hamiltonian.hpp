// The only place that knows the Hamiltonian. A rotor's state m has index m + mmax, and a pair's
// (a, b) has index a * states + b.
#pragma once

#include <Eigen/SparseCore>

namespace rotorloop {

using Operator = Eigen::SparseMatrix<double, Eigen::RowMajor>;

Operator angular_momentum(int mmax);  ///< L
Operator cosine(int mmax);            ///< cos phi = (E+ + E-) / 2

/// v = -(3 E+E+ + E+E- + E-E+ + 3 E-E-) / 4, on a pair.
Operator bond_potential(int mmax);

/// h = (L^2 + L'^2) / 2 + g v, on a pair.
Operator bond_hamiltonian(int mmax, double g);

/// Each bond's h holds half of a rotor's kinetic energy. This is the half of an end rotor that no bond of
/// a layer covers.
inline double uncovered_energy(int m) { return 0.5 * m * m; }

}  // namespace rotorloop
