// What the solvers share once they have a spectrum, or need only its lowest state.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <functional>

namespace rotorloop {

/// A state in each column.
using States = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The lowest eigenvector of a symmetric operator, by the Lanczos iteration from `start`. apply(in, out) acts
/// on arrays of that length.
Eigen::VectorXd lowest_state(const std::function<void(const double*, double*)>& apply,
                             const Eigen::VectorXd& start);

/// The Boltzmann weights of some levels, and the responses that follow from them.
class ThermalLevels {
 public:
  ThermalLevels(Eigen::ArrayXd energies, double beta);

  [[nodiscard]] const Eigen::ArrayXd& weights() const { return weights_; }
  [[nodiscard]] double heat_capacity() const;
  /// The integral over imaginary time of <M(t) M(0)>, for M between the levels.
  [[nodiscard]] double correlation_integral(const States& M) const;

 private:
  Eigen::ArrayXd energies_, weights_;
  double beta_;
};

/// The second derivative of ln Tr T^slices, where T has the eigenvalues `lambda`, the largest being 1. In its
/// eigenbasis `first` is its first derivative, and `second` the diagonal of its second.
double curvature_of_trace(const Eigen::ArrayXd& lambda, int slices, const States& first,
                          const Eigen::VectorXd& second);

}  // namespace rotorloop
