// The unit cells of the lattices, and how sizes and boundaries are written.
#pragma once

#include "core/geometry.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {

constexpr const char* kChain = "chain";
/// The name of any lattice that is not built in.
constexpr const char* kOwnCell = "cell";

/// Empty unless there is such a lattice. `tilt` is in degrees, and only a chain has one.
std::optional<UnitCell> built_in_cell(const std::string& lattice, double tilt = 0);

/// In units of the distance between nearest neighbours.
UnitCell unit_cell_of(const Point& point);

struct ClosestSites {
  std::size_t one, other;
  double distance;
};

/// On the endless lattice.
ClosestSites closest_sites(const UnitCell& cell);

/// Throws InputError, with the cause alone, unless it describes a lattice.
void check_cell(const UnitCell& cell);

/// In so many cells. It is a double because it may be far too many.
double sites_in(const UnitCell& cell, const std::vector<int>& size);
int rotors_on(double sites, double filling);
bool has_vacancies(const Job& job);

/// The cells along each vector, of a chain too.
std::vector<int> extent_of(const Point& point);
/// The same point on a lattice of this size, with the number of rotors that its filling gives there.
Point resized(Point point, const std::vector<int>& size);
/// The same point with its size, and any finite range, cut to at most `most_cells` along each vector.
Point shrunk(Point point, int most_cells);

/// Such as "6x6x12", and back.
std::string size_text(const std::vector<int>& size);
std::vector<int> parse_size(std::string_view text);

/// Such as "open" or "periodic,open".
std::string boundary_text(Boundary all, const std::vector<Boundary>& each);

}  // namespace rotorloop
