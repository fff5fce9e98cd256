// The wave vectors at which the structure factor is measured, and the tables of their phases.
#pragma once

#include <vector>

#include "angle/point_view.hpp"
#include "model/lattice.hpp"

namespace rotorloop::angle {

/// Without its tables.
WaveGrid wave_grid_of(const Lattice& lattice, int slices);

/// For each reciprocal vector, the multiples of it that the grid has.
std::vector<std::vector<double>> wave_numbers_of(const WaveGrid& grid, int dimensions);

class WaveTables {
 public:
  /// `rotors` are in the order of their lines.
  WaveTables(const Lattice& lattice, const WaveGrid& grid, const std::vector<int>& rotors);

  /// Lets a grid read these tables.
  void lend_to(WaveGrid& grid) const;

 private:
  std::vector<int> line_at_, in_first_zone_;
  std::vector<Complex> turns_, site_phases_;
};

}  // namespace rotorloop::angle
