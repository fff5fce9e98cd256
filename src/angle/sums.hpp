// What a replica of the angle basis sums: its columns and its profiles. measure.hpp fills them, and
// observables.cpp says what they mean.
#pragma once

#include <array>
#include <string_view>

#include "angle/point_view.hpp"

namespace rotorloop::angle {

/// What each sweep adds to its bin. docs/files.md defines them. A new one goes at the end.
inline constexpr auto kColumnNames = std::to_array<std::string_view>({
    "samples", "K",           "V",           "U",      "M",          "My",
    "M2",      "My2",         "M4",          "order2", "order4",  // From the measured beads.
    "D",       "K_D",         "H",           "H2",     "M_integral", "M_integral2",  // From the whole path.
    "V_drop",  "order2_drop", "moment_drop",                                         // For the plateau.
});
constexpr int kColumns = kColumnNames.size();

/// A column's number, found by the compiler. An unknown name does not compile.
consteval int column(std::string_view name) {
  int number = 0;
  while (kColumnNames.at(number) != name) ++number;
  return number;
}

/// Where things are in each bin of profiles, which are all that a replica counts.
struct ProfileLayout {
  /// K and V by bead are kept for one rotor, in multiples of 1 / this.
  static constexpr double kScale = 65536;
  static constexpr int kSamples = 0, kAngleCounts = 1, kBeadK = kAngleCounts + kAngles;

  int bead_V, bin_size;

  HOST_DEVICE explicit ProfileLayout(int slices) : bead_V(kBeadK + slices), bin_size(bead_V + slices) {}
};

}  // namespace rotorloop::angle
