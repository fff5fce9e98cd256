// What the solvers share once they have a spectrum, or need only its lowest state.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <functional>

namespace rotorloop {

/// A state in each column.
using States = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The lowest eigenvector of a symmetric operator, by Spectra's restarted Lanczos iteration from `start`
/// (Lanczos, J. Res. Natl. Bur. Stand. 45, 255, 1950). A small one is diagonalised whole. apply(in, out) acts
/// on arrays as long as `start`.
Eigen::VectorXd lowest_state(const std::function<void(const double*, double*)>& apply,
                             const Eigen::VectorXd& start);

/// The Boltzmann weights of some levels, and the responses that follow from them.
class ThermalLevels {
 public:
  ThermalLevels(Eigen::ArrayXd energies, double beta);

  [[nodiscard]] const Eigen::ArrayXd& weights() const { return weights_; }
  /// The distance between the two lowest levels.
  [[nodiscard]] double gap() const;
  [[nodiscard]] double heat_capacity() const;
  /// The integral over imaginary time of <M(t) M(0)>. `M` is the matrix of the moment between the levels.
  [[nodiscard]] double correlation_integral(const States& M) const;

 private:
  Eigen::ArrayXd energies_, weights_;
  double beta_;
};

/// The second derivative of ln Tr T^slices by a parameter of T. T has the eigenvalues `lambda`, of which
/// the largest is 1. In its eigenbasis, `first` is its first derivative, and `second` is the diagonal of
/// its second derivative.
double curvature_of_trace(const Eigen::ArrayXd& lambda, int slices, const States& first,
                          const Eigen::VectorXd& second);

}  // namespace rotorloop
