// Where the rotors of a point are.
//
// A *place* is a site of one cell. Places are numbered by site, and then by cell, with the first vector
// running fastest. Rotors are numbered likewise, but without the vacant places.
#pragma once

#include "job/cells.hpp"

namespace rotorloop {

class Lattice {
 public:
  explicit Lattice(const Point& point);

  UnitCell cell;  ///< In units of the distance between nearest neighbours.
  CellIndex size{1, 1, 1};
  std::array<bool, 3> periodic{};

  /// The same without vacancies. Only such a lattice may have its size changed.
  [[nodiscard]] Lattice filled() const;
  /// Filled, and with each open side closed at an even length, so that it can alternate as a long one does. A
  /// single layer stays one.
  [[nodiscard]] Lattice closed() const;

  [[nodiscard]] int dimensions() const { return static_cast<int>(cell.vectors.size()); }
  [[nodiscard]] int sites() const { return static_cast<int>(cell.sites.size()); }
  [[nodiscard]] int places() const { return sites() * size[0] * size[1] * size[2]; }
  [[nodiscard]] int rotors() const { return places_.empty() ? places() : static_cast<int>(places_.size()); }

  [[nodiscard]] int place_of(int rotor) const { return places_.empty() ? rotor : places_[rotor]; }
  [[nodiscard]] int site_of(int rotor) const { return place_of(rotor) % sites(); }
  [[nodiscard]] CellIndex cell_of(int rotor) const;

  /// The rotor at a site of any cell, which periodic directions bring back into the box; -1 for a vacancy,
  /// and beyond an open side.
  [[nodiscard]] int rotor_at(CellIndex index, int site) const;

  [[nodiscard]] Position position(const CellIndex& index, int site) const {
    return combination(cell.vectors, as_amounts(index) + cell.sites[site]);
  }
  [[nodiscard]] Position position(int rotor) const { return position(cell_of(rotor), site_of(rotor)); }

  /// The sides of the box along which it repeats.
  [[nodiscard]] std::vector<Position> periods() const;

 private:
  void leave_vacancies(const Point& point);

  // Both are empty without vacancies.
  std::vector<int> places_;  ///< By rotor.
  std::vector<int> rotors_;  ///< By place.
};

}  // namespace rotorloop
