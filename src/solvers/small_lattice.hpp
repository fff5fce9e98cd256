// A few rotors of any model, and their values without statistical error. All give K, V, U, M, My, M2, My2,
// M4, order2 and binder, and for a thermal system with `responses` also the heat capacity and the
// susceptibility.
#pragma once

#include "model/ordering.hpp"
#include "model/rotor.hpp"
#include "solvers/solvers.hpp"

namespace rotorloop {

struct SmallLattice {
  struct Pair {
    int one, other;
    Coupling coupling;
  };

  int rotors;
  double g;
  RotorPotential potential;
  std::vector<Pair> pairs;
  Coupling own;  ///< J_ii
  std::vector<OrderingMode> modes;

  explicit SmallLattice(const Point& point);
};

/// Replaces order4, the mean square of order2, by `binder`.
Values with_binder(Values values);

// By diagonalising H among the momentum states with |m| <= mmax.
Values lattice_ground_state(const SmallLattice& system, int mmax);
Values lattice_thermal_state(const SmallLattice& system, int mmax, double beta, bool responses);

/// A path of the angle basis.
struct AnglePath {
  Ensemble ensemble;
  double beta;
  int slices;
};

/// The states that it is summed in: so many levels of each rotor, and on a thermal path so many of their
/// lowest products.
struct PathStates {
  int levels = 0, products = 0;
};

/// The fewest with which more change nothing in the seventh digit. Throws InputError if that takes too many.
PathStates states_for(const SmallLattice& system, const AnglePath& path);

Values angle_path_sum(const SmallLattice& system, const RotorLevels& rotor, const AnglePath& path,
                      const PathStates& states, bool responses);

}  // namespace rotorloop
