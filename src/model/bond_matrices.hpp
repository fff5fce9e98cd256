// The density matrix of one bond over one time step, and the estimators that go with it. This is all that
// the momentum-basis sampler knows of the Hamiltonian, and `nmm` multiplies the same matrix.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <vector>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// A function of a plaquette's four corners (a, b; c, d) that vanishes where their sum is odd.
/// With x = m + mmax, the index ((xa * n + xb) * n + xc) * n + xd has the parity of that sum, because
/// n = 2 mmax + 1 is odd. So halving the index drops exactly the zeros.
using PlaquetteValues = std::vector<double>;

struct BondMatrices {
  int mmax = 0;
  PlaquetteValues rho;  ///< <a,b| exp(-tau h) |c,d> / exp(log_scale); the largest is 1.
  double log_scale = 0;
  PlaquetteValues potential;  ///< (v rho) / rho, with v acting on (a, b).
  PlaquetteValues slope;      ///< (d rho / dg) / rho
  PlaquetteValues energy;     ///< (h rho) / rho; thermal points only.
  PlaquetteValues curvature;  ///< (h^2 rho) / rho - energy^2; thermal points only.
  /// The weight of an end rotor that a layer leaves uncovered, indexed by m + mmax.
  std::vector<double> uncovered_weight;
  std::vector<double> uncovered_energy;

  [[nodiscard]] int states() const { return 2 * mmax + 1; }

  /// rho at any four m, inside the basis or not.
  [[nodiscard]] double weight(int a, int b, int c, int d) const {
    if (std::abs(a) > mmax || std::abs(b) > mmax || std::abs(c) > mmax || std::abs(d) > mmax) return 0;
    const int n = states();
    const int index = (((a + mmax) * n + b + mmax) * n + c + mmax) * n + d + mmax;
    return index % 2 == 0 ? rho[index / 2] : 0;
  }
};

/// The length of a PlaquetteValues.
inline std::size_t plaquette_count(int mmax) {
  const std::size_t n = 2 * mmax + 1;
  return n * n * n * n / 2 + 1;
}

BondMatrices make_bond_matrices(int mmax, double g, double tau, Ensemble ensemble = Ensemble::ground);

}  // namespace rotorloop
