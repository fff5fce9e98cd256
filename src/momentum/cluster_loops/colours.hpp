// Where the cluster-loops are, and which of them can be updated at the same time.
//
// Two loops conflict if one changes a bead that the other reads. A colour class is a set of loops with no
// conflict. Within a class the loops of an instant are four rotors apart, and such rows are two instants
// apart, with every second one shifted by two rotors. So a class is two rectangular patches.
#pragma once

#include "momentum/grid.hpp"

namespace rotorloop::momentum {

/// The distance between the loops of a patch, both in instants and in rotors.
constexpr int kLoopSpacing = 4;

/// The loops whose corner a is at instant + 4 row and rotor + 4 column.
struct Patch {
  int instant, rows, rotor, columns;
};

/// The loops of a class are numbered by slots, `width` to a row, patch after patch. The last slot of a row
/// may be empty. A loop's random numbers go by its slot.
struct ColourClass {
  Patch first, second;
  int width;

  HOST_DEVICE ColourClass(const Grid& grid, int colour)
      : first(patch(grid, colour, 0)),
        second(patch(grid, colour, 1)),
        width(colour < Grid::kBulkColours ? grid.class_width() : 1) {}

  [[nodiscard]] HOST_DEVICE int rows() const { return first.rows + second.rows; }
  [[nodiscard]] HOST_DEVICE int slots() const { return rows() * width; }

  /// One row, as a patch of its own.
  [[nodiscard]] HOST_DEVICE Patch row(int index) const {
    const bool early = index < first.rows;
    const int instant_of_row_0 = early ? first.instant : second.instant - kLoopSpacing * first.rows;
    return {instant_of_row_0 + kLoopSpacing * index, 1, early ? first.rotor : second.rotor,
            early ? first.columns : second.columns};
  }

 private:
  /// Bit 1 of the colour chooses between the loops on even and on odd rotors, and bit 0 which patch is
  /// shifted. `which` is 0 for the first patch and 1 for the second.
  HOST_DEVICE static Patch patch(const Grid& grid, int colour, int which) {
    const int odd_rotors = (colour >> 1) & 1;
    const int shifted = (colour ^ which) & 1;
    int instant = 1 + odd_rotors + 2 * which;
    if (grid.thermal) instant &= kLoopSpacing - 1;
    const int last_instant = grid.layers() - (grid.thermal ? 1 : 2);
    const int rows = (last_instant - instant + kLoopSpacing) >> 2;
    if (colour >= Grid::kBulkColours)
      return {instant, shifted != 0 ? 0 : rows, grid.rotors - 2 + odd_rotors, 1};

    const int rotor = odd_rotors + 2 * shifted;
    const int bulk_bonds = grid.bonds() - (grid.colours() > Grid::kBulkColours ? 2 : 0);
    // Without opaque(), nvcc works the columns out again for each loop.
    return {instant, rows, rotor, opaque((bulk_bonds - rotor + kLoopSpacing - 1) >> 2)};
  }
};

/// Calls visit(instant, rotor, slot) for the corner a of each loop of a class.
template <class Visit>
void each_cluster_loop(const ColourClass& loops, const Visit& visit) {
  for (int row = 0; row < loops.rows(); ++row) {
    const Patch line = loops.row(row);
    for (int column = 0; column < line.columns; ++column) {
      visit(line.instant, line.rotor + kLoopSpacing * column, row * loops.width + column);
    }
  }
}

/// The eight beads around a loop, as drawn in grid.hpp. At an end of the chain, w or e is kNoRotor.
struct Environment {
  int s0, s1, n0, n1, w0, w1, e0, e1;
};

/// Reads and writes the beads of one loop. kSeams = false saves a little where the grid has none.
template <bool kSeams = true>
class LoopBeads {
 public:
  // With opaque() all beads stay at fixed offsets from the one west of a, which saves
  // nvcc address arithmetic.
  HOST_DEVICE LoopBeads(const Grid& grid, Bead* path, int instant, int rotor)
      : lower_(path + opaque(instant * grid.pitch + rotor - 1) + 1) {
    const auto up = [&](int by) {
      return (kSeams ? grid.wrap_instant(instant + by) - instant : by) * grid.pitch;
    };
    const auto across = [&](int by) { return kSeams ? grid.wrap_rotor(rotor + by) - rotor : by; };
    south_ = lower_ + up(-1);
    upper_ = lower_ + up(1);
    north_ = lower_ + up(2);
    west_ = across(-1);
    right_ = across(1);
    east_ = across(2);
  }

  [[nodiscard]] HOST_DEVICE Environment environment() const {
    // Left to itself, nvcc narrows the arithmetic to 8 and 16 bits and then converts back and forth.
    const auto m = [](Bead bead) { return opaque<int>(bead); };
    return {m(south_[0]),     m(south_[right_]), m(north_[0]),     m(north_[right_]),
            m(lower_[west_]), m(upper_[west_]),  m(lower_[east_]), m(upper_[east_])};
  }

  [[nodiscard]] HOST_DEVICE Corners corners() const {
    return {lower_[0], lower_[right_], upper_[0], upper_[right_]};
  }

  HOST_DEVICE void set(const Corners& corners) const {
    lower_[0] = static_cast<Bead>(corners.a);
    lower_[right_] = static_cast<Bead>(corners.b);
    upper_[0] = static_cast<Bead>(corners.c);
    upper_[right_] = static_cast<Bead>(corners.d);
  }

 private:
  Bead *lower_, *south_, *upper_, *north_;  ///< The beads a, s0, c and n0.
  int west_, right_, east_;  ///< The offsets from those to their neighbours on the same instant.
};

}  // namespace rotorloop::momentum
