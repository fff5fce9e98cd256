// All that a replica carries from one moment to the next: its place in a sweep, and its sums.
#pragma once

#include "sampling/random.hpp"
#include "sampling/view.hpp"

namespace rotorloop {

/// An open directed loop. The path holds the head's site as the plaquette that it has just left sees
/// it, and the tail's site as it is seen from above.
struct Head {
  std::int32_t layer = 0, bond = 0;  ///< The plaquette that the head is about to enter.
  std::int32_t entrance = 0;         ///< The exit that would undo the head's last change.
  std::int32_t tail_bead = 0, tail_rotor = 0;
  std::int32_t gap = 0;       ///< The tail seen from below minus seen from above; 0 if no loop is open.
  std::int32_t measured = 0;  ///< Whether the tail is on a measured bead.
};

/// A replica can stop between two colour classes or two steps of a directed loop, and go on from this.
struct Cursor {
  std::uint64_t sweep = 0;  ///< Finished sweeps, warm-up included.
  std::uint64_t draws = 0;  ///< Of this sweep's directed loops: four to open each, and one a step.
  std::uint64_t loops = 0, measured_loops = 0, visits = 0;  ///< Of this sweep.
  std::uint64_t loop_rate = 0;                              ///< Directed loops in kRatePeriod sweeps.
  std::uint64_t recent_loops = 0, recent_steps = 0;         ///< What warm-up tunes loop_rate from.
  std::uint64_t total_steps = 0;
  std::int32_t colour = 0;  ///< The next colour class; past the last, directed loops are next.
  Head head;

  [[nodiscard]] ROTORLOOP_SHARED std::uint64_t steps() const { return draws - 4 * loops; }
};

/// What each sweep adds to its bin. docs/files.md defines them.
namespace column {
enum : int {
  samples,
  K,
  V,
  L,
  L2,
  path_samples,
  path_K,
  path_L2,
  D,
  K_D,
  L2_D,
  H,
  H2,
  K_drop,
  loops,
  visits,
  steps,
  count
};
}  // namespace column

/// Bins of 2^k sweeps. When all are full, neighbours merge, so their layout depends only on the
/// number of sweeps so far and an extended run has the bins of an unbroken one.
struct Binning {
  int capacity;

  [[nodiscard]] ROTORLOOP_SHARED int shift(std::uint64_t sweeps) const {
    int k = 2;
    while (sweeps >> k >= static_cast<std::uint64_t>(capacity)) ++k;
    return k;
  }
  /// The bin that the next sweep goes to.
  [[nodiscard]] ROTORLOOP_SHARED int open_bin(std::uint64_t sweeps) const {
    return static_cast<int>(sweeps >> shift(sweeps));
  }
  [[nodiscard]] ROTORLOOP_SHARED bool just_filled(std::uint64_t sweeps) const {
    return (sweeps & (sweeps - 1)) == 0 && sweeps >= 4 * static_cast<std::uint64_t>(capacity);
  }
  [[nodiscard]] int used(std::uint64_t sweeps) const {
    return static_cast<int>((sweeps + (std::uint64_t{1} << shift(sweeps)) - 1) >> shift(sweeps));
  }
};

constexpr int kWarmupBins = 64, kBins = 128, kProfileBins = 4;

// A replica's `series`: the warm-up's bins, the bins, and the sums over sweeps of each product of two
// columns, which give the variance of one sweep and so the autocorrelation time.
constexpr int kBinsAt = kWarmupBins * column::count;
constexpr int kMomentsAt = kBinsAt + kBins * column::count;
constexpr int kSeriesSize = kMomentsAt + column::count * column::count;

/// Where things are in a replica's `counts`: two histograms, then kProfileBins bins of profiles.
struct CountsLayout {
  static constexpr int kLongestMomentumDistance = 64;
  // In each bin of profiles:
  static constexpr int kPathSamples = 0, kRotorSamples = 1, kLoops = 2, kBeadK = 3;
  int rotor_K, momentum, cosine, sine, bin_size;
  int momentum_distances, distances;
  // In all:
  int L_reach;  ///< The histogram of L runs over -L_reach ... L_reach, and its ends take all beyond.
  int m_histogram, profiles, size;

  ROTORLOOP_SHARED explicit CountsLayout(const PointView& view) {
    const Grid& grid = view.grid;
    const int pair_distances = grid.ring ? grid.rotors / 2 + 1 : grid.rotors;
    momentum_distances = smaller(pair_distances, kLongestMomentumDistance + 1);
    distances = view.directed() ? pair_distances : 0;
    rotor_K = kBeadK + grid.beads;
    momentum = rotor_K + grid.rotors;
    cosine = momentum + momentum_distances;
    sine = cosine + distances;
    bin_size = sine + distances;
    // Over ten standard deviations of L even if every m is equally likely.
    L_reach = 2 * ((view.mmax * smaller(grid.rotors, grid.rotors / 16 + 208) + 1) / 2);
    m_histogram = 2 * L_reach + 1;
    profiles = m_histogram + view.states;
    size = profiles + kProfileBins * bin_size;
  }

  /// The bin of profiles that the sweep after `sweeps` measured ones adds to.
  [[nodiscard]] ROTORLOOP_SHARED int open_profile(std::uint64_t sweeps) const {
    return profiles + Binning{kProfileBins}.open_bin(sweeps) * bin_size;
  }
};

/// The directed draws that 32 bits of call number cover.
constexpr std::uint64_t kDrawsInEpoch = std::uint64_t{8} << 32;

/// A replica's memory, on the host or the device.
struct ReplicaView {
  Cursor* cursor;
  Site* path;  ///< At site (0, 0).
  double* series;
  std::int64_t* counts;
  std::uint32_t number;

  [[nodiscard]] ROTORLOOP_SHARED Stream stream(const PointView& view, Purpose purpose, int colour) const {
    return {view.key, number, cursor->sweep, purpose, colour};
  }
  /// The stream that holds a draw of this sweep's directed loops, in call draw / 8.
  [[nodiscard]] ROTORLOOP_SHARED Stream loop_stream(const PointView& view, Purpose purpose,
                                                    std::uint64_t draw) const {
    return {view.key, number, cursor->sweep, purpose, 0, static_cast<std::uint32_t>(draw / kDrawsInEpoch)};
  }
  [[nodiscard]] ROTORLOOP_SHARED RandomBits loop_call(const PointView& view, Purpose purpose,
                                                      std::uint64_t draw) const {
    return loop_stream(view, purpose, draw)(static_cast<std::uint32_t>(draw / 8));
  }
};

}  // namespace rotorloop
