// What a replica of the momentum basis sums: its columns, its histograms and its profiles. measure.hpp
// fills them, and observables.cpp says what they mean.
#pragma once

#include "core/columns.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

/// What each sweep adds to its bin. docs/files.md defines them. A new one goes at the end, where it moves
/// none of the others in series.h5.
inline constexpr auto kColumnNames = std::to_array<std::string_view>({
    "samples", "K", "V", "L", "L2",                           // From the measured instants.
    "path_samples", "path_K", "path_L2", "D", "K_D", "L2_D",  // From the whole path, for the slopes.
    "H", "H2", "K_drop",         // From the whole path, for the heat capacity and the plateau.
    "loops", "visits", "steps",  // From the directed loops.
});
constexpr int kColumns = kColumnNames.size();

consteval int column(std::string_view name) { return place_among(kColumnNames, name); }

/// Where things are in a replica's `counts`: two histograms, and then the bins of profiles.
struct CountsLayout {
  /// <m_i m_j> has died out long before this distance.
  static constexpr int kLongestMomentumDistance = 64;

  // In each bin of profiles, three counts of measurements come first, and then the profiles.
  static constexpr int kPathSamples = 0, kRotorSamples = 1, kMeasuredLoops = 2, kInstantK = 3;
  int rotor_K, momentum, cosine, sine, bin_size;
  int momentum_distances, angle_distances;

  int L_reach;  ///< The histogram of L runs over -L_reach ... L_reach, and its ends take all beyond.
  int m_histogram, first_bin;
  Binning binning;

  HOST_DEVICE explicit CountsLayout(const PointView& view) : binning(view.bins.profiles) {
    const Grid& grid = view.grid;
    const int pair_distances = grid.periodic ? grid.rotors / 2 + 1 : grid.rotors;
    momentum_distances = smaller(pair_distances, kLongestMomentumDistance + 1);
    angle_distances = view.has_directed_loops() ? pair_distances : 0;
    rotor_K = kInstantK + grid.instants;
    momentum = rotor_K + grid.rotors;
    cosine = momentum + momentum_distances;
    sine = cosine + angle_distances;
    bin_size = sine + angle_distances;

    // |L| is at most mmax N, and its spread at most about 0.8 mmax sqrt(N). The line N / 16 + 208 stays
    // above 7 sqrt(N), and spares a kernel the root. The reach is even, as L is in a ground state.
    constexpr int kReachSlope = 16, kReachOffset = 208;
    const int largest_L = view.mmax * smaller(grid.rotors, grid.rotors / kReachSlope + kReachOffset);
    L_reach = (largest_L + 1) / 2 * 2;
    m_histogram = 2 * L_reach + 1;
    first_bin = m_histogram + view.states;
  }

  /// The start of the bin of profiles that the next sweep adds to, after `sweeps` measured ones.
  [[nodiscard]] HOST_DEVICE int open_bin(std::uint64_t sweeps) const {
    return first_bin + binning.open_bin(sweeps) * bin_size;
  }
};

}  // namespace rotorloop::momentum
