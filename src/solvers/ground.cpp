// The ground state of a short chain by the Lanczos iteration, and its PIGS path sum by applying one
// layer after another.
#include "solvers/solvers.hpp"
#include "solvers/state_space.hpp"

namespace rotorloop {
namespace {

/// H on the states of even L, which are every second one.
class EvenSector {
 public:
  explicit EvenSector(const StateSpace& space) : space_(space), first_(space.vacuum() % 2) {}

  [[nodiscard]] Eigen::Index rows() const { return (space_.size() + 1 - first_) / 2; }

  [[nodiscard]] States embed(const double* vector) const {
    States state = States::Zero(space_.size(), 1);
    for (Eigen::Index k = 0; k < rows(); ++k) state(2 * k + first_, 0) = vector[k];
    return state;
  }

  void apply(const double* in, double* out) const {
    const States result = space_.hamiltonian(embed(in));
    for (Eigen::Index k = 0; k < rows(); ++k) out[k] = result(2 * k + first_, 0);
  }

 private:
  const StateSpace& space_;
  Eigen::Index first_;
};

States vacuum_of(const StateSpace& space) {
  States state = States::Zero(space.size(), 1);
  state(space.vacuum(), 0) = 1;
  return state;
}

}  // namespace

Values ground_state(const Point& point) {
  const StateSpace space(point);
  if (point.g == 0) return space.expectations(vacuum_of(space), vacuum_of(space));
  const EvenSector sector(space);
  // The ground state has positive amplitudes that fall off with K, so the iteration starts from such a state.
  const States start =
      (-space.kinetic(States::Ones(space.size(), 1)).array() / (1 + std::sqrt(point.g))).exp();
  const Eigen::VectorXd even = start.col(0)(Eigen::seqN(space.vacuum() % 2, sector.rows(), 2));
  const auto apply = [&](const double* in, double* out) { sector.apply(in, out); };
  const States state = sector.embed(lowest_state(apply, even).data());
  return space.expectations(state, state);
}

Values ground_path_sum(const Point& point, Decomposition decomposition) {
  const StateSpace space(point);
  const bool bond = decomposition == Decomposition::bond;
  const auto first = space.propagator(decomposition, 0, bond ? point.tau() : point.tau() / 2);
  const auto second = space.propagator(decomposition, 1, point.tau());
  const auto half_path = [&](std::initializer_list<const std::function<States(States)>*> slice) {
    States state = vacuum_of(space);
    for (int k = 0; k < point.slices / 2; ++k) {
      for (const auto* layer : slice) {
        state = (*layer)(std::move(state));
        state /= state.maxCoeff();
      }
    }
    return state;
  };
  if (bond) return space.expectations(half_path({&second, &first}), half_path({&first, &second}));
  const States state = half_path({&first, &second, &first});
  return space.expectations(state, state);
}

}  // namespace rotorloop
