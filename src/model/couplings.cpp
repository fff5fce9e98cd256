#include "model/couplings.hpp"

#include <algorithm>
#include <cmath>

namespace rotorloop {
namespace {

/// A pair at just the range is within it, whatever the rounding.
constexpr double kRangeSlack = 1 + 1e-9;

Coupling coupling_across(const Position& separation, double distance, Interaction interaction) {
  const double inverse_cube = 1 / (distance * distance * distance);
  if (interaction == Interaction::xy) return {-inverse_cube, 0, -inverse_cube};
  const double x = separation[0] / distance, y = separation[1] / distance;
  return Coupling{1 - 3 * x * x, -3 * x * y, 1 - 3 * y * y}.times(inverse_cube);
}

/// How many cells away a partner can be along a direction.
double reach_along(const Lattice& lattice, int direction, double range) {
  if (direction >= std::ssize(lattice.cell.vectors)) return 0;
  const double within_range =
      std::floor(range * kRangeSlack / lattice.layer_spacing(direction)) + (lattice.sites() > 1 ? 1 : 0);
  return lattice.periodic[direction] ? within_range
                                     : std::min<double>(within_range, lattice.size[direction] - 1);
}

}  // namespace

double Coupling::norm() const { return std::abs(xx + yy) / 2 + std::hypot((xx - yy) / 2, xy); }

double Couplings::cells_in_range(const Lattice& lattice, double range) {
  double cells = 1;
  for (int direction = 0; direction < 3; ++direction) cells *= 2 * reach_along(lattice, direction, range) + 1;
  return cells;
}

Couplings::Couplings(const Lattice& lattice, double range, Interaction interaction)
    : lattice_(lattice), offsets_(lattice.sites()) {
  // Offsets that differ by a period are one. `box` numbers those that are left.
  CellIndex reach{};
  Lattice box = lattice;
  box.periodic = {true, true, true};
  for (int direction = 0; direction < 3; ++direction) {
    reach[direction] = static_cast<int>(reach_along(lattice, direction, range));
    const int width = 2 * reach[direction] + 1;
    box.size[direction] = lattice.periodic[direction] ? std::min(width, lattice.size[direction]) : width;
  }

  for (int from = 0; from < lattice.sites(); ++from) {
    std::vector<Offset>& offsets = offsets_[from];
    std::vector<int> places(box.rotors(), -1);
    own_ = {};  // It is the same for every site.
    each_cell({-reach[0], -reach[1], -reach[2]}, reach, [&](const CellIndex& cells) {
      for (int site = 0; site < lattice.sites(); ++site) {
        Position separation = lattice.position(cells, site);
        for (int axis = 0; axis < 3; ++axis) separation[axis] -= lattice.cell.sites[from][axis];
        const double distance = std::sqrt(separation[0] * separation[0] + separation[1] * separation[1] +
                                          separation[2] * separation[2]);
        if (distance == 0 || distance > range * kRangeSlack) continue;

        const int number = box.rotor_at(cells, site);
        const bool is_own_image = number == from;
        if (!is_own_image && places[number] < 0) {
          places[number] = static_cast<int>(offsets.size());
          offsets.push_back({cells, site, {}});
        }
        Coupling& sum = is_own_image ? own_ : offsets[places[number]].coupling;
        const Coupling term = coupling_across(separation, distance, interaction);
        sum = {sum.xx + term.xx, sum.xy + term.xy, sum.yy + term.yy};
      }
    });
  }
}

double Couplings::pairs() const {
  double twice = 0;
  for (const std::vector<Offset>& offsets : offsets_) {
    for (const Offset& offset : offsets) {
      double cells = 1;
      for (int direction = 0; direction < 3; ++direction)
        cells *=
            lattice_.size[direction] - (lattice_.periodic[direction] ? 0 : std::abs(offset.cells[direction]));
      twice += cells;
    }
  }
  return twice / 2;
}

double Couplings::strength() const {
  double most = 0;
  for (const std::vector<Offset>& offsets : offsets_) {
    double sum = own_.norm();
    for (const Offset& offset : offsets) sum += offset.coupling.norm();
    most = std::max(most, sum);
  }
  return most;
}

}  // namespace rotorloop
