// The checkerboard on which a path lives. Rotors run across, and instants of imaginary time run upward, two
// to a slice. A bead is one rotor at one instant, and holds its m. (The paper calls a whole instant a bead.)
//
//   instant p+2    .   n0--n1   .        Layer p, between instants p and p+1, has a plaquette (##) on each
//                   |##|              bond (i, i+1) with i = p mod 2. The weight of a path is the
//   instant p+1    w1--c   d--e1         product of rho over its plaquettes.
//               |##|     |##|
//   instant p      w0--a   b--e0         The empty squares are the cluster-loops. Each has four corners,
//                   |##|              a, b, c, d, and an environment of eight beads: south, north,
//   instant p-1    .   s0--s1   .        west and east.
//              i-1  i  i+1  i+2
#pragma once

#include <cstddef>

#include "core/portable.hpp"

namespace rotorloop::momentum {

using Bead = std::int8_t;

/// Fills the padding between instants, so that the rotors -1 and N of an open chain read as "no rotor".
/// It is the bit kNoRotorBit, which no m has after a small positive shift, on top of an ordinary m.
constexpr int kNoRotorBit = 64;
constexpr int kNoRotor = kNoRotorBit + 2;

/// The four beads of a square: lower left, lower right, upper left, upper right.
struct Corners {
  int a, b, c, d;
};

struct Grid {
  /// Bytes before the first bead and after the last, which vector loads may touch.
  static constexpr int kLead = 16, kTail = 80;
  /// Between two instants there is room for the rotors N, N + 1 and -1.
  static constexpr int kLeastPadding = 3;
  /// GPU shared memory has 32 banks. Below this length, padding to suit them would waste too much.
  static constexpr int kBanks = 32, kRotorsToSuitBanks = 96;

  int rotors = 0, slices = 0, instants = 0;
  int pitch = 0;  ///< Bead (instant, rotor) is at instant * pitch + rotor.
  std::uint64_t pitch_reciprocal = 0;
  bool thermal = false;   ///< Whether the path closes in time. Otherwise its end instants are fixed at m = 0.
  bool periodic = false;  ///< Whether the chain closes into a ring.

  Grid() = default;
  Grid(int rotors, int slices, bool thermal, bool periodic)
      : rotors(rotors),
        slices(slices),
        instants(2 * slices + (thermal ? 0 : 1)),
        pitch(rotors + kLeastPadding),
        thermal(thermal),
        periodic(periodic) {
    // With this pitch, cluster-loops that a warp updates together fall in different banks.
    while (rotors >= kRotorsToSuitBanks && pitch % kBanks != class_width() % kBanks) ++pitch;
    pitch_reciprocal = reciprocal_of(pitch);
  }

  /// The bytes of a path with its padding, in whole 16-byte words.
  [[nodiscard]] HOST_DEVICE std::size_t bytes() const {
    return (static_cast<std::size_t>(instants) * pitch + kLead + kTail + 15) / 16 * 16;
  }
  [[nodiscard]] HOST_DEVICE int layers() const { return 2 * slices; }
  [[nodiscard]] HOST_DEVICE int bonds() const { return periodic ? rotors : rotors - 1; }
  [[nodiscard]] HOST_DEVICE int cluster_loops() const { return bonds() * (thermal ? slices : slices - 1); }

  /// The instants whose beads can change.
  [[nodiscard]] HOST_DEVICE int first_free_instant() const { return thermal ? 0 : 1; }
  [[nodiscard]] HOST_DEVICE int free_instants() const { return thermal ? instants : instants - 2; }

  /// A seam is where the grid closes on itself. These bring an index just across one back into the grid.
  [[nodiscard]] HOST_DEVICE bool has_seams() const { return thermal || periodic; }
  [[nodiscard]] HOST_DEVICE int wrap_instant(int instant) const {
    return thermal ? wrap(instant, instants) : instant;
  }
  [[nodiscard]] HOST_DEVICE int wrap_rotor(int rotor) const { return periodic ? wrap(rotor, rotors) : rotor; }

  /// A bead is a corner of one plaquette in each of the two layers beside it. This says whether it is a
  /// right corner (1) or a left one (0) in `layer`, and bond_at() gives that plaquette's bond.
  [[nodiscard]] HOST_DEVICE static int is_right_corner(int layer, int rotor) { return (rotor ^ layer) & 1; }
  [[nodiscard]] HOST_DEVICE int bond_at(int layer, int rotor) const {
    return wrap_rotor(rotor - is_right_corner(layer, rotor));
  }

  /// Cluster-loops are updated in colour classes; see cluster_loops/colours.hpp. Four classes suffice,
  /// unless a ring has an odd number of loops in a layer. Then the loops at its seam get four more.
  static constexpr int kBulkColours = 4;
  [[nodiscard]] HOST_DEVICE int colours() const {
    return periodic && rotors % 4 != 0 ? 2 * kBulkColours : kBulkColours;
  }
  /// The most loops that one of the bulk's classes has on an instant.
  [[nodiscard]] HOST_DEVICE int class_width() const { return (bonds() + 3) >> 2; }

 private:
  HOST_DEVICE static int wrap(int index, int count) {
    return index < 0 ? index + count : index >= count ? index - count : index;
  }
};

}  // namespace rotorloop::momentum
