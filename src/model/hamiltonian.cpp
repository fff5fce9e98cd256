#include "model/hamiltonian.hpp"

#include <unsupported/Eigen/KroneckerProduct>

namespace rotorloop {
namespace {

/// Takes |m> to element(m) |m + shift>, or to 0 outside the basis.
template <class Element>
Operator band(int mmax, int shift, Element element) {
  Operator result(2 * mmax + 1, 2 * mmax + 1);
  for (int m = -mmax; m <= mmax; ++m) {
    if (std::abs(m + shift) <= mmax) result.insert(m + shift + mmax, m + mmax) = element(m);
  }
  return result;
}

Operator extrapolation(int mmax, int shift) {
  return band(mmax, shift, [](int) { return 1.0; });
}

Operator pair(const Operator& left, const Operator& right) { return Eigen::kroneckerProduct(left, right); }

}  // namespace

Operator angular_momentum(int mmax) {
  return band(mmax, 0, [](int m) { return static_cast<double>(m); });
}

Operator cosine(int mmax) { return 0.5 * (extrapolation(mmax, 1) + extrapolation(mmax, -1)); }

Operator bond_potential(int mmax) {
  const Operator up = extrapolation(mmax, 1);
  const Operator down = extrapolation(mmax, -1);
  return -0.25 * (3 * pair(up, up) + pair(up, down) + pair(down, up) + 3 * pair(down, down));
}

Operator bond_hamiltonian(int mmax, double g) {
  const Operator half_kinetic = band(mmax, 0, uncovered_energy);
  const Operator one = extrapolation(mmax, 0);
  return pair(half_kinetic, one) + pair(one, half_kinetic) + g * bond_potential(mmax);
}

}  // namespace rotorloop
