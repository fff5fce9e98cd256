#include "solvers/spectra.hpp"

#include <Spectra/SymEigsSolver.h>

#include <algorithm>

#include "model/eigenvalues.hpp"

namespace rotorloop {
namespace {

/// An operator in the form that Spectra asks for.
struct LanczosOperator {
  using Scalar = double;

  const std::function<void(const double*, double*)>& apply;
  Eigen::Index size;

  [[nodiscard]] Eigen::Index rows() const { return size; }
  [[nodiscard]] Eigen::Index cols() const { return size; }
  void perform_op(const double* in, double* out) const { apply(in, out); }
};

/// Like the Lanczos iteration, this keeps the symmetry of `start`. It passes over the levels that `start` has
/// no part in, and among degenerate ones it takes the part that `start` has.
Eigen::VectorXd lowest_by_dense_solver(const std::function<void(const double*, double*)>& apply,
                                       const Eigen::VectorXd& start) {
  constexpr double kDegenerate = 1e-7, kLeastOverlap = 1e-4;
  const Eigen::MatrixXd units = Eigen::MatrixXd::Identity(start.size(), start.size());
  Eigen::MatrixXd matrix = units;
  for (Eigen::Index k = 0; k < start.size(); ++k) apply(units.col(k).data(), matrix.col(k).data());
  const Eigensystem levels = eigensystem_of(matrix);
  Eigen::VectorXd state = Eigen::VectorXd::Zero(start.size());
  double lowest = INFINITY;
  for (Eigen::Index k = 0; k < start.size() && levels.values[k] < lowest + kDegenerate; ++k) {
    const double overlap = levels.vectors.col(k).dot(start);
    if (std::abs(overlap) < kLeastOverlap * start.norm()) continue;
    lowest = std::min(lowest, levels.values[k]);
    state += overlap * levels.vectors.col(k);
  }
  return state.normalized();
}

/// The sum over a and b of matrix(a, b)^2 kernel(a, b).
template <class Kernel>
double weighted_squares(const States& matrix, const Kernel& kernel) {
  double sum = 0;
  for (Eigen::Index a = 0; a < matrix.rows(); ++a) {
    for (Eigen::Index b = 0; b < matrix.cols(); ++b)
      sum += matrix(a, b) == 0 ? 0 : matrix(a, b) * matrix(a, b) * kernel(a, b);
  }
  return sum;
}

/// The sum of x^k y^(n - 1 - k) over k < n, without the cancellation of (x^n - y^n) / (x - y).
double mixed_powers(double x, double y, int n) {
  if (x < y) std::swap(x, y);
  if (x == 0) return n == 1 ? 1 : 0;
  const double gap = (x - y) / x;
  return std::pow(x, n - 1) * (gap == 0 ? n : -std::expm1(n * std::log1p(-gap)) / gap);
}

}  // namespace

Eigen::VectorXd lowest_state(const std::function<void(const double*, double*)>& apply,
                             const Eigen::VectorXd& start) {
  constexpr Eigen::Index kLargestDense = 400, kLargeSystem = 150000, kMostRestarts = 2000;
  if (start.size() <= kLargestDense) return lowest_by_dense_solver(apply, start);
  // Tunnelling between deep wells makes bands of close levels, which many vectors resolve far sooner.
  // But they must stay fewer than the states that have the symmetry of the start, and a large system has
  // the memory only for few.
  constexpr Eigen::Index kFewestVectors = 16, kMostVectors = 64, kStatesForAVector = 100;
  const Eigen::Index krylov_vectors =
      start.size() > kLargeSystem
          ? kFewestVectors
          : std::clamp(start.size() / kStatesForAVector, kFewestVectors, kMostVectors);
  constexpr double kTolerance = 1e-11;
  LanczosOperator op{apply, start.size()};
  Spectra::SymEigsSolver<LanczosOperator> solver(op, 1, krylov_vectors);
  solver.init(start.data());
  solver.compute(Spectra::SortRule::SmallestAlge, kMostRestarts, kTolerance);
  if (solver.info() != Spectra::CompInfo::Successful)
    throw std::runtime_error("the Lanczos iteration did not converge");
  return solver.eigenvectors().col(0);
}

ThermalLevels::ThermalLevels(Eigen::ArrayXd energies, double beta)
    : energies_(std::move(energies)),
      weights_((-beta * (energies_ - energies_.minCoeff())).exp()),
      beta_(beta) {
  weights_ /= weights_.sum();
}

double ThermalLevels::gap() const {
  Eigen::ArrayXd sorted = energies_;
  std::sort(sorted.begin(), sorted.end());
  return sorted[1] - sorted[0];
}

double ThermalLevels::heat_capacity() const {
  return beta_ * beta_ * (weights_ * (energies_ - (weights_ * energies_).sum()).square()).sum();
}

double ThermalLevels::correlation_integral(const States& M) const {
  return weighted_squares(M, [&](Eigen::Index a, Eigen::Index b) {
    const double gap = std::abs(energies_(a) - energies_(b));
    return std::max(weights_(a), weights_(b)) * (gap == 0 ? beta_ : -std::expm1(-beta_ * gap) / gap);
  });
}

double curvature_of_trace(const Eigen::ArrayXd& lambda, int slices, const States& first,
                          const Eigen::VectorXd& second) {
  const Eigen::VectorXd others = lambda.pow(slices - 1);
  const double z = lambda.pow(slices).sum();
  const double slope = slices * first.diagonal().dot(others) / z;
  const double mixed = slices == 1 ? 0 : weighted_squares(first, [&](Eigen::Index a, Eigen::Index b) {
    return mixed_powers(lambda(a), lambda(b), slices - 1);
  });
  return slices * (second.dot(others) + mixed) / z - slope * slope;
}

}  // namespace rotorloop
