#include "model/eigenvalues.hpp"

#include <Eigen/Eigenvalues>

namespace rotorloop {

Eigensystem eigensystem_of(const Eigen::MatrixXd& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace rotorloop
