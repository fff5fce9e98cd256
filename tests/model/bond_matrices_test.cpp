#include "model/bond_matrices.hpp"

#include "support/helpers.hpp"

namespace rotorloop {

TEST(Model, HasTheKnownDensityMatrix) {
  const BondMatrices model = make_bond_matrices(5, 1, 10.0 / 26);
  const double scale = std::exp(model.log_scale);
  EXPECT_NEAR(scale * model.weight(0, 0, 0, 0), 1.083666, 1e-6);
  EXPECT_NEAR(scale * model.weight(0, 0, 1, 1), 0.250556, 1e-6);
  double row = 0;
  for (int k = 0; k < 121; ++k) row += model.weight(0, 0, k / 11 - 5, k % 11 - 5);
  EXPECT_NEAR(model.weight(0, 0, 1, 1) / row, 0.13163, 1e-5);
}

TEST(Model, TheSmallestEntriesKeepTheirDigits) {
  // Only one path of ten steps leads from (-5, -5) to (5, 5), and at this time step nothing else counts.
  const double tau = 1e-6;
  const BondMatrices model = make_bond_matrices(5, 1, tau);
  const double leading = std::pow(0.75 * tau, 10) / std::tgamma(11);
  EXPECT_NEAR(std::exp(model.log_scale) * model.weight(-5, -5, 5, 5) / leading, 1, 2e-5);
}

TEST(Model, TwoHalfStepsMakeOneAtEveryBasisSize) {
  for (const int mmax : cases({1, 2, 7, 14}, 3)) {
    const BondMatrices half = make_bond_matrices(mmax, 3, 0.35), whole = make_bond_matrices(mmax, 3, 0.7);
    const int n = half.states();
    for (const int m : {0, mmax}) {
      double sum = 0;
      for (int k = 0; k < n * n; ++k)
        sum += half.weight(1, -1, k / n - mmax, k % n - mmax) * half.weight(k / n - mmax, k % n - mmax, m, m);
      EXPECT_NEAR(sum * std::exp(2 * half.log_scale - whole.log_scale) / whole.weight(1, -1, m, m), 1, 1e-11)
          << mmax;
    }
  }
}

TEST(Model, TheEstimatorsAreDerivativesOfRho) {
  const double g = 0.8, tau = 0.3, step = 1e-4;
  const BondMatrices model = make_bond_matrices(3, g, tau, Ensemble::thermal);
  const std::array near{make_bond_matrices(3, g + step, tau), make_bond_matrices(3, g - step, tau),
                        make_bond_matrices(3, g, tau + step), make_bond_matrices(3, g, tau - step)};
  for (std::size_t k = 0; k < model.rho.size(); ++k) {
    const auto log_rho = [&](const BondMatrices& m) { return std::log(m.rho[k]) + m.log_scale; };
    ASSERT_NEAR(model.slope[k], (log_rho(near[0]) - log_rho(near[1])) / (2 * step), 1e-6);
    ASSERT_NEAR(model.energy[k], (log_rho(near[3]) - log_rho(near[2])) / (2 * step), 1e-5);
    ASSERT_NEAR(model.curvature[k],
                (log_rho(near[2]) - 2 * log_rho(model) + log_rho(near[3])) / (step * step), 1e-4);
  }
}

}  // namespace rotorloop
