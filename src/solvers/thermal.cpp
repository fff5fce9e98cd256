// Traces over all states, from the full spectrum of H or of the transfer matrix.
#include <cmath>

#include "model/eigenvalues.hpp"
#include "solvers/solvers.hpp"
#include "solvers/state_space.hpp"

namespace rotorloop {
namespace {

using Apply = std::function<States(const States&)>;

struct Spectrum {
  Eigen::ArrayXd values;
  States vectors;
};

/// Diagonalises a symmetric operator in four blocks, by the parity of L and the sign under m -> -m,
/// which reverses the order of the states.
Spectrum diagonalise(const StateSpace& space, const Apply& apply) {
  const Eigen::Index size = space.size();
  Spectrum spectrum{Eigen::ArrayXd(size), States(size, size)};
  Eigen::Index filled = 0;
  for (int block = 0; block < 4; ++block) {
    const double sign = block < 2 ? 1 : -1;
    std::vector<Eigen::Triplet<double>> entries;
    int count = 0;
    for (Eigen::Index k = block % 2; k < space.vacuum() + (sign > 0 ? 1 : 0); k += 2, ++count) {
      const double share = k == space.vacuum() ? 0.5 : std::sqrt(0.5);
      entries.emplace_back(k, count, share);
      entries.emplace_back(size - 1 - k, count, sign * share);
    }
    Operator basis(size, count);
    basis.setFromTriplets(entries.begin(), entries.end());
    const Eigensystem block_states = eigensystem_of(basis.transpose() * apply(States(basis)));
    spectrum.values.segment(filled, count) = block_states.values;
    spectrum.vectors.middleCols(filled, count) = basis * States(block_states.vectors);
    filled += count;
  }
  return spectrum;
}

}  // namespace

Values thermal_state(const Point& point, bool responses) {
  const StateSpace space(point);
  const auto [energies, vectors] = diagonalise(space, [&](const States& x) { return space.hamiltonian(x); });
  const ThermalLevels levels(energies, point.beta);
  Values values = space.expectations(vectors * levels.weights().matrix().asDiagonal(), vectors);
  if (!responses) return values;
  values[kEdgeWeight] = space.edge_weight(vectors.cwiseAbs2() * levels.weights().matrix());
  values["gap"] = levels.gap();
  values["heat_capacity"] = levels.heat_capacity();
  values["susceptibility"] = levels.correlation_integral(vectors.transpose() * space.polarisation(vectors));
  return values;
}

// With layers A and B, Z = Tr T^slices for the symmetric T = A^(1/2) B A^(1/2) = U Lambda U'.
Values thermal_path_sum(const Point& point, Decomposition decomposition, bool responses) {
  const StateSpace space(point);
  const int slices = point.slices;
  const auto root_a = space.propagator(decomposition, 0, point.tau() / 2);
  const auto layer_b = space.propagator(decomposition, 1, point.tau());
  const Spectrum spectrum = diagonalise(space, [&](const States& x) { return root_a(layer_b(root_a(x))); });
  const double largest = spectrum.values.maxCoeff();
  const Eigen::ArrayXd lambda = (spectrum.values / largest).max(0.0);
  const Eigen::VectorXd others = lambda.pow(slices - 1);
  const States r = root_a(spectrum.vectors) / std::sqrt(largest);
  const States b_r = layer_b(r);
  // The bond decomposition is measured between two layers, and the primitive one in the middle of A.
  Values values =
      decomposition == Decomposition::bond
          ? space.expectations(r * others.asDiagonal(), b_r)
          : space.expectations(spectrum.vectors * lambda.pow(slices).matrix().asDiagonal(), spectrum.vectors);
  if (!responses) return values;

  // The second derivative of ln Z by e, when B becomes F' B F with F = 1 + e F1 + e^2 F2. The arguments are
  // F1 r and F2 r.
  const auto curvature = [&](const States& first, const States& second) {
    States change = first.transpose() * b_r;
    change += change.transpose().eval();
    const Eigen::VectorXd direct =
        (2 * second.cwiseProduct(b_r) + first.cwiseProduct(layer_b(first))).colwise().sum();
    return curvature_of_trace(lambda, slices, change, 2 * direct);
  };
  // For the susceptibility, a field e acts at every instant: F = exp(e tau M / 2).
  const States m_r = space.polarisation(r) * (point.tau() / 2);
  values["susceptibility"] = curvature(m_r, space.polarisation(m_r) * (point.tau() / 4)) / point.beta;
  // For the heat capacity, the time step grows by e: F = exp(-e H_B / 2) exp(-e H_A / 2).
  const auto part = [&](int which, const States& x) { return space.part(decomposition, which, x); };
  const States a_r = part(0, r), hb_r = part(1, r);
  values["heat_capacity"] =
      point.tau() * point.tau() * curvature((a_r + hb_r) / -2, (part(0, a_r) + part(1, hb_r + 2 * a_r)) / 8);
  return values;
}

}  // namespace rotorloop
