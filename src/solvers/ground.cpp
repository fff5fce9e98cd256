#include <Spectra/SymEigsSolver.h>

#include "solvers/chain.hpp"

namespace rotorloop {
namespace {

/// H on the states of even L, which are every second one.
class EvenSector {
 public:
  using Scalar = double;

  explicit EvenSector(const Chain& chain) : chain_(chain), first_(chain.vacuum() % 2) {}

  [[nodiscard]] Eigen::Index rows() const { return (chain_.size() + 1 - first_) / 2; }
  [[nodiscard]] Eigen::Index cols() const { return rows(); }

  [[nodiscard]] States embed(const double* vector) const {
    States state = States::Zero(chain_.size(), 1);
    for (Eigen::Index k = 0; k < rows(); ++k) state(2 * k + first_, 0) = vector[k];
    return state;
  }

  void perform_op(const double* in, double* out) const {
    const States result = chain_.hamiltonian(embed(in));
    for (Eigen::Index k = 0; k < rows(); ++k) out[k] = result(2 * k + first_, 0);
  }

 private:
  const Chain& chain_;
  Eigen::Index first_;
};

States vacuum_of(const Chain& chain) {
  States state = States::Zero(chain.size(), 1);
  state(chain.vacuum(), 0) = 1;
  return state;
}

}  // namespace

Values ground_state(const Chain& chain) {
  if (chain.point().g == 0) return chain.expectations(vacuum_of(chain), vacuum_of(chain));
  EvenSector sector(chain);
  Spectra::SymEigsSolver<EvenSector> solver(sector, 1, std::min<Eigen::Index>(sector.rows(), 16));
  // The ground state is positive, and falls off with K.
  const States start =
      (-chain.kinetic(States::Ones(chain.size(), 1)).array() / (1 + std::sqrt(chain.point().g))).exp();
  const Eigen::VectorXd even = start.col(0)(Eigen::seqN(chain.vacuum() % 2, sector.rows(), 2));
  solver.init(even.data());
  solver.compute(Spectra::SortRule::SmallestAlge, 2000, 1e-11);
  if (solver.info() != Spectra::CompInfo::Successful)
    throw std::runtime_error("the Lanczos iteration did not converge");
  const States state = sector.embed(solver.eigenvectors().data());
  return chain.expectations(state, state);
}

Values ground_path_sum(const Chain& chain, Decomposition decomposition) {
  const Point& point = chain.point();
  const bool bond = decomposition == Decomposition::bond;
  const auto first = chain.propagator(decomposition, 0, bond ? point.tau() : point.tau() / 2);
  const auto second = chain.propagator(decomposition, 1, point.tau());
  const auto half_path = [&](std::initializer_list<const std::function<States(States)>*> slice) {
    States state = vacuum_of(chain);
    for (int k = 0; k < point.slices / 2; ++k) {
      for (const auto* layer : slice) state = (*layer)(std::move(state)), state /= state.maxCoeff();
    }
    return state;
  };
  if (bond) return chain.expectations(half_path({&second, &first}), half_path({&first, &second}));
  const States state = half_path({&first, &second, &first});
  return chain.expectations(state, state);
}

}  // namespace rotorloop
