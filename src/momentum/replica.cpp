#include "momentum/replica.hpp"

#include <algorithm>

#include "momentum/cluster_loops/weights.hpp"
#include "momentum/schedule.hpp"
#include "momentum/sums.hpp"

namespace rotorloop::momentum {
namespace {

/// The least weight of a plaquette in a starting path. Four of them multiply without underflow.
constexpr double kLeastWeight = 1e-60;
constexpr int kScramblingPasses = 8;

}  // namespace

SumsLayout sums_layout(const PointView& view) {
  const CountsLayout counts(view);
  return {.columns = {kColumnNames.begin(), kColumnNames.end()},
          .bins = view.bins,
          .histograms = {{"histogram_L", 0, counts.m_histogram},
                         {"histogram_m", counts.m_histogram, view.states}},
          .profiles = {{"bead_samples", CountsLayout::kPathSamples, 1},
                       {"rotor_samples", CountsLayout::kRotorSamples, 1},
                       {"loop_samples", CountsLayout::kMeasuredLoops, 1},
                       {"K_bead", CountsLayout::kInstantK, view.grid.instants},
                       {"K_rotor", counts.rotor_K, view.grid.rotors},
                       {"mm", counts.momentum, counts.momentum_distances},
                       {"cos_cos", counts.cosine, counts.angle_distances},
                       {"sin_sin", counts.sine, counts.angle_distances}},
          .first_profile_bin = counts.first_bin,
          .profile_bin_size = counts.bin_size};
}

MomentumReplica::MomentumReplica(const PointView& view, const SumsLayout& layout, std::uint32_t number)
    : Replica(number, layout), storage(view.grid.bytes(), kNoRotor) {
  for (int instant = 0; instant < view.grid.instants; ++instant)
    std::fill_n(path() + instant * view.grid.pitch, view.grid.rotors, 0);
  state.colour = view.first_colour();
  state.loop_rate = first_loop_rate(view);
}

void randomise_path(const PointTables& tables, MomentumReplica& replica) {
  const PointView& view = tables.view();
  for (int pass = 0; pass < kScramblingPasses; ++pass) {
    for (int colour = 0; colour < view.grid.colours(); ++colour) {
      const Stream stream(view.key, replica.number, pass, stream_label(Purpose::random_path, colour));
      each_cluster_loop(ColourClass(view.grid, colour), [&](int instant, int rotor, int slot) {
        const LoopBeads beads(view.grid, replica.path(), instant, rotor);
        const std::uint32_t bits = stream(slot).x;
        const auto change = [&](int bit) { return 2 * static_cast<int>(bits >> bit & 1) - 1; };
        const Corners old = beads.corners();
        const Corners tried{old.a + change(0), old.b + change(1), old.c + change(2), old.d + change(3)};
        if (std::ranges::min(loop_weights(tables.bond(), beads.environment(), tried)) > kLeastWeight)
          beads.set(tried);
      });
    }
  }
}

void hand_over_path(const PointTables& tables, const MomentumReplica& from, MomentumReplica& to) {
  const Grid& grid = tables.view().grid;
  for (int layer = 0; layer < grid.layers(); ++layer) {
    const Bead* lower = from.path() + layer * grid.pitch;
    const Bead* upper = from.path() + grid.wrap_instant(layer + 1) * grid.pitch;
    for (int i = layer % 2; i < grid.bonds(); i += 2) {
      const int j = grid.wrap_rotor(i + 1);
      if (tables.bond().weight(lower[i], lower[j], upper[i], upper[j]) <= kLeastWeight) return;
    }
  }
  to.storage = from.storage;
}

}  // namespace rotorloop::momentum
