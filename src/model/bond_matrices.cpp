#include "model/bond_matrices.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "model/hamiltonian.hpp"

namespace rotorloop {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Weights this far below the largest become zero, which keeps every ratio finite.
constexpr double kNegligible = 1e-200;
/// The largest norm of the exponent that the series sums directly.
constexpr double kSeriesNorm = 64;
/// The series ends when each term is lost in the rounding of its sum, or is about to underflow.
constexpr double kRounding = 1e-17, kNearUnderflow = 1e-290;

/// The states of a pair that have one parity, which h conserves. State i of the sector is the pair state 2 i
/// + parity. Since h is unchanged by swapping the rotors and by m -> -m, only a quarter of a matrix's columns
/// are kept, and they give the rest.
class Sector {
 public:
  Sector(int states, int parity)
      : states_(states), parity_(parity), size_((states * states + 1 - parity) / 2) {
    for (int i = 0; i < size_; ++i) {
      const auto orbit = images(i);
      if (i == *std::min_element(orbit.begin(), orbit.end())) columns_.push_back(i);
    }
  }

  /// The block of an operator on pairs that acts in this sector.
  [[nodiscard]] Operator restrict(const Operator& full) const {
    Operator select(size_, full.cols());
    for (int i = 0; i < size_; ++i) select.insert(i, pair(i)) = 1;
    return select * full * select.transpose();
  }

  /// The kept columns of the identity.
  [[nodiscard]] Matrix identity() const {
    Matrix result = Matrix::Zero(size_, static_cast<int>(columns_.size()));
    for (int k = 0; k < result.cols(); ++k) result(columns_[k], k) = 1;
    return result;
  }

  /// The whole matrix from its kept columns.
  [[nodiscard]] Matrix expand(const Matrix& kept) const {
    Matrix result(size_, size_);
    for (int k = 0; k < kept.cols(); ++k) {
      const auto columns = images(columns_[k]);
      for (int i = 0; i < size_; ++i) {
        const auto rows = images(i);
        for (int s = 0; s < 4; ++s) result(rows[s], columns[s]) = kept(i, k);
      }
    }
    return result;
  }

  /// Writes the whole matrix into its places among the plaquettes.
  void store(const Matrix& kept, PlaquetteValues& values) const {
    const Matrix whole = expand(kept);
    for (int i = 0; i < size_; ++i) {
      std::copy_n(&whole(i, 0), size_, &values[(pair(i) * states_ * states_ + parity_) / 2]);
    }
  }

 private:
  [[nodiscard]] int pair(int i) const { return 2 * i + parity_; }

  /// The images of state i under the identity, the swap of the rotors, m -> -m, and both.
  [[nodiscard]] std::array<int, 4> images(int i) const {
    const int swapped = pair(i) % states_ * states_ + pair(i) / states_;
    const int last = states_ * states_ - 1;
    return {i, swapped / 2, (last - pair(i)) / 2, (last - swapped) / 2};
  }

  int states_, parity_, size_;
  std::vector<int> columns_;
};

struct Exponential {
  Matrix value;  ///< exp(-tau h) / exp(log_scale)
  Matrix slope;  ///< The derivative of `value` by g, on the same scale.
  double log_scale = 0;

  void normalise() {
    const double largest = value.maxCoeff();
    value /= largest;
    slope /= largest;
    log_scale += std::log(largest);
  }
};

/// Computes exp(-tau h) by scaling and squaring (Moler and Van Loan, SIAM Rev. 45, 3, 2003): its Taylor
/// series is summed over a short step, and then squared up to tau. h is first shifted by its largest diagonal
/// entry. After that no term is negative, so nothing cancels, and the smallest entries are as accurate as the
/// largest. `slope` is the upper right block of exp(-tau [[h, v], [0, h]]).
Exponential exponentiate(const Sector& sector, const Operator& h, const Operator& v, double tau) {
  const double shift = h.diagonal().maxCoeff();
  Operator one(h.rows(), h.cols());
  one.setIdentity();
  const Operator shifted = shift * one - h;
  const double norm = tau * (shifted * Eigen::VectorXd::Ones(h.cols())).maxCoeff();
  const int squarings = norm > kSeriesNorm ? static_cast<int>(std::ceil(std::log2(norm / kSeriesNorm))) : 0;
  const double step = std::ldexp(tau, -squarings);

  Matrix term = sector.identity();
  Matrix slope_term = Matrix::Zero(term.rows(), term.cols());
  Matrix next = term;
  Exponential result{term, slope_term, -step * shift};
  const auto converged = [](const Matrix& last, const Matrix& sum) {
    return (last.array() <= kRounding * sum.array() + kNearUnderflow).all();
  };
  for (int k = 1; !converged(term, result.value) || !converged(slope_term, result.slope); ++k) {
    next.noalias() = shifted * slope_term;
    next.noalias() -= v * term;
    slope_term = next * (step / k);
    next.noalias() = shifted * term;
    term = next * (step / k);
    result.value += term;
    result.slope += slope_term;
  }
  result.normalise();
  for (int s = 0; s < squarings; ++s) {
    const Matrix value = sector.expand(result.value);
    result.slope = value * result.slope + sector.expand(result.slope) * result.value;
    result.value = value * result.value;
    result.log_scale *= 2;
    result.normalise();
  }
  return result;
}

}  // namespace

BondMatrices make_bond_matrices(int mmax, double g, double tau, Ensemble ensemble) {
  BondMatrices bond;
  bond.mmax = mmax;
  for (int m = -mmax; m <= mmax; ++m) {
    bond.uncovered_energy.push_back(uncovered_energy(m));
    bond.uncovered_weight.push_back(std::exp(-tau * uncovered_energy(m)));
  }
  bond.rho = bond.potential = bond.slope = PlaquetteValues(plaquette_count(mmax));
  if (ensemble == Ensemble::thermal) bond.energy = bond.curvature = bond.rho;

  const std::array sectors{Sector(bond.states(), 0), Sector(bond.states(), 1)};
  std::array<Operator, 2> h;
  std::array<Operator, 2> v;
  std::array<Exponential, 2> parts;
  for (int parity = 0; parity < 2; ++parity) {
    h[parity] = sectors[parity].restrict(bond_hamiltonian(mmax, g));
    v[parity] = sectors[parity].restrict(bond_potential(mmax));
    parts[parity] = exponentiate(sectors[parity], h[parity], v[parity], tau);
  }
  bond.log_scale = std::max(parts[0].log_scale, parts[1].log_scale);

  for (int parity = 0; parity < 2; ++parity) {
    const Sector& sector = sectors[parity];
    const Matrix& rho = parts[parity].value;
    const double scale = std::exp(parts[parity].log_scale - bond.log_scale);
    const auto allowed = (scale * rho.array() > kNegligible).eval();
    const auto ratio = [&](const Matrix& numerator) -> Matrix {
      return allowed.select(numerator.array() / rho.array(), 0.0);
    };
    sector.store(allowed.select(scale * rho.array(), 0.0), bond.rho);
    sector.store(ratio(v[parity] * rho), bond.potential);
    sector.store(ratio(parts[parity].slope), bond.slope);
    if (ensemble == Ensemble::thermal) {
      const Matrix h_rho = h[parity] * rho;
      sector.store(ratio(h_rho), bond.energy);
      sector.store(ratio(h[parity] * h_rho) - ratio(h_rho).cwiseAbs2(), bond.curvature);
    }
  }
  return bond;
}

}  // namespace rotorloop
