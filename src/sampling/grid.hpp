// The checkerboard. Rotors run across, beads upward, and every site holds one m.
//
//   bead p+2    .   n0--n1   .        Layer p, between beads p and p+1, has a plaquette (##) on each
//                   |##|              bond (i, i+1) with i = p mod 2. The empty squares are the
//   bead p+1    w1--c   d--e1         cluster-loops: corners a, b, c, d, and an environment of eight
//               |##|     |##|         sites. Seen from a directed loop, a plaquette's corners are
//   bead p      w0--a   b--e0         0, 1 (lower left, lower right) and 2, 3 (upper).
//                   |##|
//   bead p-1    .   s0--s1   .
//              i-1  i  i+1  i+2
#pragma once

#include <cstddef>

#include "sampling/portable.hpp"

namespace rotorloop {

using Site = std::int8_t;

/// Fills the padding between beads, so that the rotors -1 and N of an open chain read as "no rotor".
/// The vector code relies on its being 64 + 2.
constexpr int kNoRotor = 66;

/// The loops whose corner a is at bead + 4 row and rotor + 4 column.
struct Patch {
  int bead, rows, rotor, columns;
};

/// Loops that do not conflict. They are numbered in `slots`, `width` to a row, patch after patch;
/// the last slot of a row may be empty.
struct ColourClass {
  Patch first, second;
  int width;

  [[nodiscard]] ROTORLOOP_SHARED int rows() const { return first.rows + second.rows; }
  [[nodiscard]] ROTORLOOP_SHARED int slots() const { return rows() * width; }

  /// One row, as a patch of its own.
  [[nodiscard]] ROTORLOOP_SHARED Patch row(int index) const {
    const bool early = index < first.rows;
    return {(early ? first.bead : second.bead - 4 * first.rows) + 4 * index, 1,
            early ? first.rotor : second.rotor, early ? first.columns : second.columns};
  }
};

struct Grid {
  /// Bytes before the first site and after the last, which vector loads may touch.
  static constexpr int kLead = 16, kTail = 80;

  int rotors = 0, slices = 0, beads = 0;
  int pitch = 0;  ///< Site (bead, rotor) is at bead * pitch + rotor.
  std::uint64_t pitch_reciprocal = 0;
  bool thermal = false, ring = false;

  Grid() = default;
  Grid(int rotors, int slices, bool thermal, bool ring)
      : rotors(rotors),
        slices(slices),
        beads(2 * slices + (thermal ? 0 : 1)),
        pitch(rotors + 3),
        thermal(thermal),
        ring(ring) {
    // With this pitch, successive slots of a patch fall in successive banks of GPU shared memory.
    while (rotors >= 96 && pitch % 32 != width() % 32) ++pitch;
    pitch_reciprocal = reciprocal_of(pitch);
  }

  [[nodiscard]] ROTORLOOP_SHARED std::size_t bytes() const {
    return (static_cast<std::size_t>(beads) * pitch + kLead + kTail + 15) / 16 * 16;
  }
  [[nodiscard]] ROTORLOOP_SHARED int layers() const { return 2 * slices; }
  [[nodiscard]] ROTORLOOP_SHARED int bonds() const { return ring ? rotors : rotors - 1; }
  [[nodiscard]] ROTORLOOP_SHARED int loops() const { return bonds() * (thermal ? slices : slices - 1); }
  [[nodiscard]] ROTORLOOP_SHARED int first_free_bead() const { return thermal ? 0 : 1; }
  [[nodiscard]] ROTORLOOP_SHARED int free_beads() const { return thermal ? beads : beads - 2; }

  /// Brings a bead or rotor that is just across a seam back into the grid.
  [[nodiscard]] ROTORLOOP_SHARED int wrap_bead(int bead) const { return thermal ? wrap(bead, beads) : bead; }
  [[nodiscard]] ROTORLOOP_SHARED int wrap_rotor(int rotor) const {
    return ring ? wrap(rotor, rotors) : rotor;
  }

  /// Four classes suffice, unless a ring has an odd number of loops in a layer. Then the loops at
  /// the seam get four more.
  [[nodiscard]] ROTORLOOP_SHARED int colours() const { return ring && rotors % 4 != 0 ? 8 : 4; }

  [[nodiscard]] ROTORLOOP_SHARED ColourClass colour_class(int colour) const {
    return {patch(colour, 0), patch(colour, 1), colour < 4 ? width() : 1};
  }

 private:
  [[nodiscard]] ROTORLOOP_SHARED int width() const { return (bonds() + 3) >> 2; }

  ROTORLOOP_SHARED static int wrap(int index, int count) {
    return index < 0 ? index + count : index >= count ? index - count : index;
  }

  [[nodiscard]] ROTORLOOP_SHARED Patch patch(int colour, int half) const {
    const int odd_rotors = (colour >> 1) & 1;
    const int shifted = (colour ^ half) & 1;
    int bead = 1 + odd_rotors + 2 * half;
    if (thermal) bead &= 3;
    const int rows = (layers() - (thermal ? 1 : 2) - bead + 4) >> 2;
    if (colour >= 4) return {bead, shifted != 0 ? 0 : rows, rotors - 2 + odd_rotors, 1};
    const int rotor = odd_rotors + 2 * shifted;
    return {bead, rows, rotor, opaque((bonds() - (colours() == 8 ? 2 : 0) - rotor + 3) >> 2)};
  }
};

/// Calls visit(bead, rotor) for the corner a of each loop of a colour class, with its slot.
template <class Visit>
void each_loop(const ColourClass& loops, const Visit& visit) {
  for (int row = 0; row < loops.rows(); ++row) {
    const Patch line = loops.row(row);
    for (int column = 0; column < line.columns; ++column) {
      visit(line.bead, line.rotor + 4 * column, row * loops.width + column);
    }
  }
}

struct Corners {
  int a, b, c, d;
};

struct Environment {
  int s0, s1, n0, n1, w0, w1, e0, e1;
};

/// Where one cluster-loop is in a path. kSeams = false is for open ground-state paths.
template <bool kSeams = true>
class LoopSites {
 public:
  ROTORLOOP_SHARED LoopSites(const Grid& grid, Site* path, int bead, int rotor)
      : a_(path + opaque(bead * grid.pitch + rotor - 1) + 1) {
    // All sites are at fixed offsets from the one west of a, which saves nvcc address arithmetic.
    const auto up = [&](int by) { return (kSeams ? grid.wrap_bead(bead + by) - bead : by) * grid.pitch; };
    const auto across = [&](int by) { return kSeams ? grid.wrap_rotor(rotor + by) - rotor : by; };
    s_ = a_ + up(-1), c_ = a_ + up(1), n_ = a_ + up(2);
    west_ = across(-1), right_ = across(1), east_ = across(2);
  }

  [[nodiscard]] ROTORLOOP_SHARED Environment environment() const {
    // Left to itself, nvcc narrows the arithmetic to 8 and 16 bits and then converts back and forth.
    const auto m = [](Site site) { return opaque<int>(site); };
    return {m(s_[0]),     m(s_[right_]), m(n_[0]),     m(n_[right_]),
            m(a_[west_]), m(c_[west_]),  m(a_[east_]), m(c_[east_])};
  }
  [[nodiscard]] ROTORLOOP_SHARED Corners corners() const { return {a_[0], a_[right_], c_[0], c_[right_]}; }

  ROTORLOOP_SHARED void set(const Corners& corners) const {
    a_[0] = static_cast<Site>(corners.a), a_[right_] = static_cast<Site>(corners.b);
    c_[0] = static_cast<Site>(corners.c), c_[right_] = static_cast<Site>(corners.d);
  }

 private:
  Site *a_, *s_, *c_, *n_;
  int west_, right_, east_;
};

}  // namespace rotorloop
