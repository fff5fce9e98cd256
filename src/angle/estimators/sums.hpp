// What a replica of the angle basis sums: its columns and its profiles. measure.hpp fills them, and
// observables.cpp says what they mean.
#pragma once

#include "angle/point_view.hpp"
#include "core/columns.hpp"

namespace rotorloop::angle {

/// What each sweep adds to its bin. docs/files.md defines them. A new one goes at the end.
inline constexpr auto kColumnNames = std::to_array<std::string_view>({
    "samples", "K",           "V",           "U",      "M",          "My",
    "M2",      "My2",         "M4",          "order2", "order4",  // From the measured beads.
    "D",       "K_D",         "H",           "H2",     "M_integral", "M_integral2",  // From the whole path.
    "V_drop",  "order2_drop", "moment_drop",                                         // For the plateau.
});
constexpr int kColumns = kColumnNames.size();

consteval int column(std::string_view name) { return place_among(kColumnNames, name); }

/// Where things are in each bin of profiles, which are all that a replica counts.
struct ProfileLayout {
  /// Real numbers are kept in multiples of 1 / this, and K and V by bead for one rotor.
  static constexpr double kScale = 65536;
  static constexpr int kSamples = 0, kStructureSamples = 1, kModeMeans = 2;
  static constexpr int kAngleCounts = kModeMeans + limits::kOrderingModes, kBeadK = kAngleCounts + kAngles;

  int bead_V, correlation, structure_factor, bin_size;

  HOST_DEVICE explicit ProfileLayout(const PointView& view)
      : bead_V(kBeadK + view.slices),
        correlation(bead_V + view.slices),
        structure_factor(correlation + view.lags),
        bin_size(structure_factor + view.waves.count) {}
};

/// A real number as the profiles keep it.
HOST_DEVICE std::int64_t in_profile(double value) {
  return static_cast<std::int64_t>(value * ProfileLayout::kScale + (value < 0 ? -0.5 : 0.5));
}

}  // namespace rotorloop::angle
