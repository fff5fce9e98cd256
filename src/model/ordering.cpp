#include "model/ordering.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/eigenvalues.hpp"

namespace rotorloop {
namespace {

/// Eigenvalues this close are degenerate.
constexpr double kDegenerate = 1e-8;
/// An open lattice has its patterns from a range of at most this, beyond which they no longer change.
constexpr double kRangeForOpenSides = 8;

/// The phase between neighbouring cells along each vector.
using WaveVector = std::array<double, 3>;

double phase_at(const WaveVector& q, const CellIndex& cells) {
  return q[0] * cells[0] + q[1] * cells[1] + q[2] * cells[2];
}

/// An open side is closed at an even length, so that it can alternate as a long one does. A single layer
/// stays one.
Lattice closed(Lattice lattice) {
  for (int direction = 0; direction < 3; ++direction) {
    if (lattice.periodic[direction] || lattice.size[direction] == 1) continue;
    lattice.periodic[direction] = true;
    lattice.size[direction] += lattice.size[direction] % 2;
  }
  return lattice;
}

/// J(q) = A + i B as the real matrix (A, -B; B, A). Within a half, the index is 2 site + axis.
Eigen::MatrixXd transformed(const Couplings& couplings, const WaveVector& q) {
  const int half = 2 * couplings.lattice().sites();
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(2 * half, 2 * half);
  const auto add = [&](int from, int to, const Coupling& J, double phase) {
    const Eigen::Matrix2d block{{J.xx, J.xy}, {J.xy, J.yy}};
    for (const int shift : {0, half})
      matrix.block<2, 2>(2 * from + shift, 2 * to + shift) += std::cos(phase) * block;
    matrix.block<2, 2>(2 * from + half, 2 * to) += std::sin(phase) * block;
    matrix.block<2, 2>(2 * from, 2 * to + half) -= std::sin(phase) * block;
  };
  for (int from = 0; from < couplings.lattice().sites(); ++from) {
    add(from, from, couplings.own(), 0);
    for (const Offset& offset : couplings.offsets_from(from))
      add(from, offset.site, offset.coupling, phase_at(q, offset.cells));
  }
  return matrix;
}

/// No eigenvalue is lower, by Gershgorin's theorem.
double lower_bound(const Eigen::MatrixXd& matrix) {
  const Eigen::VectorXd diagonal = matrix.diagonal();
  return (diagonal + diagonal.cwiseAbs() - matrix.cwiseAbs().rowwise().sum()).minCoeff();
}

struct Wave {
  WaveVector q;
  Eigen::VectorXd amplitudes;  ///< An eigenvector of transformed().
};

std::vector<Wave> lowest_waves(const Couplings& couplings) {
  constexpr std::size_t kMostWaves = 8 * kMostPatterns;  // Each pattern is found up to four times.
  const CellIndex size = couplings.lattice().size;
  std::vector<Wave> waves;
  double lowest = INFINITY;
  each_cell({0, 0, 0}, {size[0] - 1, size[1] - 1, size[2] - 1}, [&](const CellIndex& index) {
    WaveVector q{};
    for (int direction = 0; direction < 3; ++direction)
      q[direction] = 2 * std::numbers::pi * index[direction] / size[direction];
    const Eigen::MatrixXd matrix = transformed(couplings, q);
    if (lower_bound(matrix) > lowest + kDegenerate) return;
    const Eigensystem modes = eigensystem_of(matrix);
    // On a long lattice the next q is nearly degenerate, so the margin shrinks with its spacing.
    const double margin = std::min(kDegenerate, 1 / std::pow(std::ranges::max(size), 2.0));
    if (modes.values[0] < lowest - margin) waves.clear();
    lowest = std::min(lowest, modes.values[0]);
    for (int k = 0;
         k < modes.values.size() && modes.values[k] <= lowest + margin && waves.size() < kMostWaves; ++k)
      waves.push_back({q, modes.vectors.col(k)});
  });
  return waves;
}

/// The real part of the wave, as x and y of each rotor in turn.
Eigen::VectorXd on_rotors(const Wave& wave, const Lattice& lattice) {
  const int half = 2 * lattice.sites();
  Eigen::VectorXd values(2 * lattice.rotors());
  for (int rotor = 0; rotor < lattice.rotors(); ++rotor) {
    const double phase = phase_at(wave.q, lattice.cell_of(rotor));
    const int first = 2 * lattice.site_of(rotor);
    values.segment<2>(2 * rotor) = std::cos(phase) * wave.amplitudes.segment<2>(first) -
                                   std::sin(phase) * wave.amplitudes.segment<2>(first + half);
  }
  return values;
}

}  // namespace

Ordering ordering_of(const Point& point) {
  const Lattice lattice(point);
  if (point.lattice == "triangular")
    return {{Pattern(lattice.rotors(), {1, 0}), Pattern(lattice.rotors(), {0, 1})}};

  const bool is_closed = point.boundary == Boundary::periodic && point.boundaries.empty();
  const double range = is_closed ? point.range : std::min(point.range, kRangeForOpenSides);
  const std::vector<Wave> waves = lowest_waves(Couplings(closed(lattice), range, point.interaction));

  constexpr double kNothingNew = 1e-6;
  const double length = std::sqrt(lattice.rotors());
  std::vector<Eigen::VectorXd> orthonormal;
  Ordering ordering;
  for (const Wave& wave : waves) {
    Eigen::VectorXd values = on_rotors(wave, lattice);
    for (const Eigen::VectorXd& earlier : orthonormal) values -= earlier * earlier.dot(values);
    if (values.norm() < kNothingNew * length || orthonormal.size() == kMostPatterns) continue;
    const Eigen::VectorXd& unit = orthonormal.emplace_back(values.normalized());
    Pattern& pattern = ordering.patterns.emplace_back(lattice.rotors());
    for (int rotor = 0; rotor < lattice.rotors(); ++rotor)
      pattern[rotor] = {length * unit[2 * rotor], length * unit[2 * rotor + 1]};
  }
  return ordering;
}

}  // namespace rotorloop
