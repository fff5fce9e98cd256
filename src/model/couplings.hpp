// The interaction on a lattice: V = sum over pairs of n_i . J_ij n_j, with n = (cos phi, sin phi). A rotor's
// own images add n_i . J_ii n_i / 2.
#pragma once

#include "model/lattice.hpp"

namespace rotorloop {

/// In the plane of the rotors.
struct PlaneVector {
  double x = 0, y = 0;
};

/// A symmetric matrix J.
struct Coupling {
  double xx = 0, xy = 0, yy = 0;

  [[nodiscard]] double between(const PlaneVector& one, const PlaneVector& other) const {
    return one.x * (xx * other.x + xy * other.y) + one.y * (xy * other.x + yy * other.y);
  }
  /// The most that it gives between two unit vectors.
  [[nodiscard]] double norm() const;
  [[nodiscard]] Coupling times(double factor) const { return {xx * factor, xy * factor, yy * factor}; }
};

/// From a site of any cell to a site so many cells away. It has the sum of J over all images that land there.
struct Offset {
  CellIndex cells;
  int site;
  Coupling coupling;
};

/// They are the same in every cell, and so take room only for one.
class Couplings {
 public:
  Couplings(const Lattice& lattice, double range, Interaction interaction);
  explicit Couplings(const Point& point) : Couplings(Lattice(point), point.range, point.interaction) {}

  /// The cells that finding them would search, which may be far too many.
  static double cells_in_range(const Lattice& lattice, double range);

  [[nodiscard]] const Lattice& lattice() const { return lattice_; }
  [[nodiscard]] const std::vector<Offset>& offsets_from(int site) const { return offsets_[site]; }
  /// J_ii
  [[nodiscard]] const Coupling& own() const { return own_; }

  /// Calls visit(other rotor, J) for each that a rotor interacts with.
  template <class Visit>
  void each_partner(int rotor, const Visit& visit) const {
    const CellIndex home = lattice_.cell_of(rotor);
    for (const auto& [cells, site, coupling] : offsets_[lattice_.site_of(rotor)]) {
      const int other = lattice_.rotor_at({home[0] + cells[0], home[1] + cells[1], home[2] + cells[2]}, site);
      if (other >= 0) visit(other, coupling);
    }
  }

  [[nodiscard]] double pairs() const;
  /// No rotor has a larger sum of the norm() of its couplings, its own included.
  [[nodiscard]] double strength() const;

 private:
  Lattice lattice_;
  std::vector<std::vector<Offset>> offsets_;
  Coupling own_;
};

}  // namespace rotorloop
