#include "model/ordering.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "job/limits.hpp"
#include "model/eigenvalues.hpp"
#include "model/wave_couplings.hpp"

namespace rotorloop {
namespace {

struct Wave {
  Position q;  ///< In turns from one cell to the next.
  double eigenvalue;
  Eigen::VectorXd amplitudes;  ///< An eigenvector of each_wave_coupling()'s matrix.
};

/// The couplings of the closed() lattice. If that has closed an open side, a long range is taken as
/// the full range.
Couplings couplings_for_order(const Point& point, const Lattice& lattice) {
  constexpr double kLongRange = 8;
  const Lattice closed = lattice.closed();
  if (closed.periodic == lattice.periodic || point.range <= kLongRange)
    return {closed, cutoff_of(point), point.interaction};
  const bool has_no_limit = point.interaction == Interaction::xy && closed.periods().size() == 3;
  return {closed, has_no_limit ? kLongRange : kFullRange, point.interaction};
}

/// Eigenvalues this close are degenerate. The rounded numbers of a cell file split them a little. On a long
/// lattice the next q is nearly degenerate, so the margin shrinks with its spacing.
double margin_of_degeneracy(const Point& point, const CellIndex& size) {
  constexpr double kForDoubles = 1e-8, kForFiles = 1e-3, kLeastStiffness = 0.1;
  return std::min(point.cell ? kForFiles : kForDoubles,
                  kLeastStiffness / std::pow(std::ranges::max(size), 2.0));
}

/// A lower bound on the eigenvalues, by Gershgorin's theorem.
double lower_bound(const Eigen::MatrixXd& matrix) {
  const Eigen::VectorXd diagonal = matrix.diagonal();
  return (diagonal + diagonal.cwiseAbs() - matrix.cwiseAbs().rowwise().sum()).minCoeff();
}

std::vector<Wave> lowest_waves(const Couplings& couplings, double margin) {
  constexpr std::size_t kMostWaves = 8 * limits::kOrderingModes;  // Each mode is found up to four times.
  const CellIndex size = couplings.lattice().size;
  std::vector<Wave> waves;
  double lowest = INFINITY;
  each_wave_coupling(
      couplings, {size[0] - 1, size[1] - 1, size[2] - 1},
      [&](const CellIndex& k, const Eigen::MatrixXd& matrix) {
        if (lower_bound(matrix) > lowest + margin) return;
        const Eigensystem modes = eigensystem_of(matrix);
        lowest = std::min(lowest, modes.values[0]);
        std::erase_if(waves, [&](const Wave& wave) { return wave.eigenvalue > lowest + margin; });
        const Position q{1.0 * k[0] / size[0], 1.0 * k[1] / size[1], 1.0 * k[2] / size[2]};
        for (int m = 0;
             m < modes.values.size() && modes.values[m] <= lowest + margin && waves.size() < kMostWaves; ++m)
          waves.push_back({q, modes.values[m], modes.vectors.col(m)});
      });
  return waves;
}

/// The two uniform waves, along x and along y, of a lattice with one site in its cell.
std::vector<Wave> uniform_waves(const Couplings& couplings) {
  std::vector<Wave> waves;
  each_wave_coupling(couplings, {0, 0, 0}, [&](const CellIndex& /*k*/, const Eigen::MatrixXd& matrix) {
    for (const int axis : {0, 1})
      waves.push_back({{}, matrix(axis, axis), Eigen::VectorXd::Unit(matrix.rows(), axis)});
  });
  return waves;
}

/// The real part of the wave, as x and y of each rotor in turn.
Eigen::VectorXd on_rotors(const Wave& wave, const Lattice& lattice) {
  const int half = 2 * lattice.sites();
  Eigen::VectorXd values(2 * lattice.rotors());
  for (int rotor = 0; rotor < lattice.rotors(); ++rotor) {
    const double phase = 2 * std::numbers::pi * inner(wave.q, as_amounts(lattice.cell_of(rotor)));
    const int first = 2 * lattice.site_of(rotor);
    values.segment<2>(2 * rotor) = std::cos(phase) * wave.amplitudes.segment<2>(first) -
                                   std::sin(phase) * wave.amplitudes.segment<2>(first + half);
  }
  return values;
}

/// A wave as the results give it: scaled to a mean square length of 1, and with rounding noise set to 0.
OrderingWave as_reported(const Wave& wave, const Lattice& lattice) {
  constexpr double kRounding = 1e-9;
  const int half = 2 * lattice.sites();
  const bool has_sine = std::ranges::any_of(wave.q, [](double q) { return q != 0 && q != 0.5; });
  const double mean_square = has_sine ? 0.5 : wave.amplitudes.head(half).squaredNorm();
  const double scale = std::sqrt(lattice.sites() / mean_square);
  const auto vector_at = [&](int first, double factor) {
    std::array vector{factor * wave.amplitudes[first], factor * wave.amplitudes[first + 1]};
    for (double& part : vector) part = std::abs(part) < kRounding ? 0 : part;
    return vector;
  };
  OrderingWave reported{{wave.q.begin(), wave.q.begin() + lattice.dimensions()}, {}, {}};
  for (int first = 0; first < half; first += 2) {
    reported.cosine.push_back(vector_at(first, scale));
    reported.sine.push_back(vector_at(first + half, has_sine ? -scale : 0));
  }
  return reported;
}

OrderingModes modes_from(const std::vector<Wave>& waves, const Lattice& lattice) {
  constexpr double kNothingNew = 1e-6;
  const double length = std::sqrt(lattice.rotors());
  std::vector<Eigen::VectorXd> orthonormal;
  OrderingModes order;
  order.energy = waves.front().eigenvalue / 2;
  for (const Wave& wave : waves) {
    if (orthonormal.size() == limits::kOrderingModes) break;
    Eigen::VectorXd values = on_rotors(wave, lattice);
    for (const Eigen::VectorXd& earlier : orthonormal) values -= earlier * earlier.dot(values);
    if (values.norm() < kNothingNew * length) continue;
    const Eigen::VectorXd& unit = orthonormal.emplace_back(values.normalized());
    OrderingMode& mode = order.modes.emplace_back(lattice.rotors());
    for (int rotor = 0; rotor < lattice.rotors(); ++rotor)
      mode[rotor] = {length * unit[2 * rotor], length * unit[2 * rotor + 1]};
    order.waves.push_back(as_reported(wave, lattice));
  }
  return order;
}

}  // namespace

OrderingModes lowest_modes_of(const Point& point) {
  const Lattice lattice(point);
  const Couplings couplings = couplings_for_order(point, lattice);
  return modes_from(lowest_waves(couplings, margin_of_degeneracy(point, lattice.size)), lattice);
}

OrderingModes modes_of_order2(const Point& point) {
  if (point.lattice != "triangular") return lowest_modes_of(point);
  const Lattice lattice(point);
  return modes_from(uniform_waves(couplings_for_order(point, lattice)), lattice);
}

}  // namespace rotorloop
