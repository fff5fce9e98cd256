// The symmetries of a point's Hamiltonian that turn or reflect its rotors.
//
// An ordered lattice has domains that these take into each other. The sampler visits them all by
// applying the symmetries, and the analysis uses them to tell a harmless memory of the domain from a
// state that has not died out.
#pragma once

#include <vector>

#include "model/couplings.hpp"

namespace rotorloop {

/// The map phi -> angle + phi, or angle - phi if it reflects. The angle is in steps of the grid of angles.
struct Turn {
  int angle = 0;
  bool reflects = false;

  [[nodiscard]] PlaneVector of(const PlaneVector& vector) const;
  /// This turn, applied after `first`.
  [[nodiscard]] Turn after(const Turn& first) const;

  bool operator==(const Turn&) const = default;
};

/// A point operation of the lattice, which moves each rotor to another place and turns it.
struct LatticeSymmetry {
  Turn turn;
  std::vector<int> images;  ///< For each rotor, the rotor whose place it takes.
};

struct Symmetries {
  /// The turns that are symmetries while every rotor stays in its place. The identity is among them.
  std::vector<Turn> in_place;
  /// Each of these adds turns that neither `in_place` nor the others give.
  std::vector<LatticeSymmetry> with_lattice;

  Symmetries(const Point& point, const Couplings& couplings);

  /// The turns of all products of a symmetry in place with one of the lattice, or with none.
  [[nodiscard]] std::vector<Turn> all_turns() const;
};

}  // namespace rotorloop
