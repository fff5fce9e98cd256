// The one place that diagonalises a matrix, since that takes long to compile.
#pragma once

#include <Eigen/Core>

namespace rotorloop {

struct Eigensystem {
  Eigen::VectorXd values;   ///< In ascending order.
  Eigen::MatrixXd vectors;  ///< Each column is an eigenvector.
};

Eigensystem eigensystem_of(const Eigen::MatrixXd& symmetric);

}  // namespace rotorloop
