// Where the rotors of a point are. They are numbered by site within a cell, and then by cell, with the first
// vector running fastest.
#pragma once

#include "job/cells.hpp"

namespace rotorloop {

/// Along the three vectors. A lattice that has fewer is one cell wide along the others.
using CellIndex = std::array<int, 3>;

class Lattice {
 public:
  explicit Lattice(const Point& point);

  UnitCell cell;
  CellIndex size{1, 1, 1};
  std::array<bool, 3> periodic{};

  [[nodiscard]] int sites() const { return static_cast<int>(cell.sites.size()); }
  [[nodiscard]] int rotors() const { return sites() * size[0] * size[1] * size[2]; }

  [[nodiscard]] int site_of(int rotor) const { return rotor % sites(); }
  [[nodiscard]] CellIndex cell_of(int rotor) const;

  /// The rotor at a site of any cell, which periodic directions bring back into the box; -1 beyond an open
  /// side.
  [[nodiscard]] int rotor_at(CellIndex index, int site) const;

  [[nodiscard]] Position position(const CellIndex& index, int site) const;
  [[nodiscard]] Position position(int rotor) const { return position(cell_of(rotor), site_of(rotor)); }

  /// The distance between neighbouring layers of cells across a vector.
  [[nodiscard]] double layer_spacing(int direction) const;
};

/// Calls visit(index) for every cell from `first` up to `last`, both included.
template <class Visit>
void each_cell(const CellIndex& first, const CellIndex& last, const Visit& visit) {
  for (int z = first[2]; z <= last[2]; ++z) {
    for (int y = first[1]; y <= last[1]; ++y) {
      for (int x = first[0]; x <= last[0]; ++x) visit(CellIndex{x, y, z});
    }
  }
}

}  // namespace rotorloop
