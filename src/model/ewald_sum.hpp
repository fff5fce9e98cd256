// J summed over all periodic images of a rotor, to about 1e-9.
//
// Along a line the near images are added up, and the far ones are an integral. In a plane and in space it
// takes Ewald's method (Ann. Phys. 369, 253, 1921). There 1/r^p is written as an integral over Gaussians
// exp(-t^2 r^2). Those with t > alpha are narrow, and are summed over the near images. The others are smooth,
// and are summed as a few waves of the reciprocal lattice. In space the wave k = 0 is left out, which makes
// the surroundings conducting (de Leeuw, Perram and Smith, Proc. R. Soc. Lond. A 373, 27, 1980).
#pragma once

#include "model/pair_coupling.hpp"

namespace rotorloop {

class EwaldSum {
 public:
  /// There may be zero to three `periods`. With three, the sum of the xy interaction diverges. `splitting`
  /// multiplies alpha, which changes the time that the sum takes but not its value.
  EwaldSum(std::vector<Position> periods, Interaction interaction, double splitting = 1);

  /// An image at the distance 0 is the rotor itself, and is left out.
  [[nodiscard]] Coupling at(const Position& separation) const;

 private:
  [[nodiscard]] Coupling along_line(Position separation) const;
  [[nodiscard]] Coupling real_space_sum(const Position& separation) const;
  [[nodiscard]] Coupling reciprocal_sum_in_plane(const Position& separation) const;
  [[nodiscard]] Coupling reciprocal_sum_in_space(const Position& separation) const;

  std::vector<Position> periods_;
  Interaction interaction_;
  double volume_ = 0, alpha_ = 0;
  std::vector<Position> waves_;
};

}  // namespace rotorloop
