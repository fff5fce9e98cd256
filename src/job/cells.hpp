// The unit cells of the lattices, and how sizes and boundaries are written.
#pragma once

#include <array>

#include "rotorloop/job.hpp"

namespace rotorloop {

using Position = std::array<double, 3>;

/// In units of the distance between nearest neighbours. Rotors turn in the xy plane.
struct UnitCell {
  std::vector<Position> vectors;  ///< One, two or three.
  std::vector<Position> sites;
};

/// Throws InputError unless there is such a lattice. `tilt` is in degrees, and only a chain has one.
UnitCell unit_cell(const std::string& lattice, double tilt = 0);

constexpr const char* kChain = "chain";

/// How many rotors so many cells hold. It is a double because it may be far too many.
double rotors_in(const std::string& lattice, const std::vector<int>& size);

/// Such as "6x6x12", and back.
std::string size_text(const std::vector<int>& size);
std::vector<int> parse_size(std::string_view text);

/// Such as "open" or "periodic,open".
std::string boundary_text(Boundary all, const std::vector<Boundary>& each);

}  // namespace rotorloop
