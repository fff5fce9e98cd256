// The end of a sweep, which turns its totals into one sample. docs/lattices.md defines the estimators.
//
// A team shares the work. Each sum of doubles is made by one thread in a fixed order, so the size of the team
// changes no bit.
#pragma once

#include "angle/clusters/rules.hpp"
#include "angle/estimators/correlations.hpp"

namespace rotorloop::angle {

template <class Team>
class SweepEnd {
  /// The quantities that are worked out on each slice.
  enum Quantity { kK, kV, kU, kM, kMy, kM2, kMy2, kM4, kOrder2, kOrder4, kCurvature, kQuantitiesEnd };
  static constexpr int kQuantities = kQuantitiesEnd;
  /// The ranges of slices over which a quantity is summed. A centre and two flanks show whether a
  /// ground-state path has a plateau. The centre is the middle tenth of the path. Each flank is half as long,
  /// and begins an eighth of the path from the middle, or at the edge of the window if that is further out.
  enum Band { kWindow, kAll, kCentre, kEarlyFlank, kLateFlank, kBandsEnd };
  static constexpr int kBands = kBandsEnd;

 public:
  /// The doubles of scratch memory that the constructor must be given.
  HOST_DEVICE static int scratch_size(const PointView& view) {
    return kQuantities * (view.slices + kBands) + kColumns;
  }

  HOST_DEVICE SweepEnd(const PointView& view, const ReplicaView& replica, const Totals& totals,
                       double* scratch)
      : view_(view),
        replica_(replica),
        totals_(totals),
        by_slice_(scratch),
        by_band_(scratch + kQuantities * view.slices),
        sample_(by_band_ + kQuantities * kBands) {}

  /// Adds the sweep to its bins, clears the totals, and moves the state on.
  HOST_DEVICE void finish() const {
    for (int t = Team::member(); t < view_.slices; t += Team::members()) work_out_slice(t);
    count_moves();
    Team::sync();
    for (int k = Team::member(); k < kQuantities * kBands; k += Team::members())
      sum_band(k / kBands, k % kBands);
    Team::sync();
    if (Team::warp() == 0) {
      if (Team::lane() == 0) write_sample();
      Team::sync_warp();
      add_to_bins();
      Team::sync_warp();
      if (Team::lane() == 0) move_on();
    }
    Team::sync();
  }

 private:
  [[nodiscard]] HOST_DEVICE double take(int kind, int t, double unit) const {
    const std::int64_t total = totals_.of(kind)[t];
    totals_.of(kind)[t] = 0;
    return static_cast<double>(total) * unit;
  }

  HOST_DEVICE void work_out_slice(int t) const {
    const auto set = [&](Quantity quantity, double value) { by_slice_[quantity * view_.slices + t] = value; };
    const auto projection = [&](int k) {
      return take(Totals::kFirstProjection + k, t, view_.estimators.projection_unit);
    };
    const double K = take(Totals::kK, t, view_.estimators.K_unit);
    const double V = take(Totals::kV, t, view_.estimators.V_unit);
    const double M = projection(0), My = projection(1);
    double order2 = 0;
    KEEP_ROLLED
    for (int k = 0; k < view_.estimators.modes(); ++k) {
      const double along_mode = projection(2 + k);
      order2 += along_mode * along_mode;
    }
    set(kK, K);
    set(kV, V);
    set(kU, take(Totals::kWells, t, view_.estimators.well_unit) - view_.estimators.field_x * M -
                view_.estimators.field_y * My);
    set(kM, M);
    set(kMy, My);
    set(kM2, M * M);
    set(kMy2, My * My);
    set(kM4, M * M * M * M);
    set(kOrder2, order2);
    set(kOrder4, order2 * order2);
    set(kCurvature, take(Totals::kCurvature, t, view_.estimators.curvature_unit));

    std::int64_t* const profiles = open_profiles(view_, replica_);
    if (profiles == nullptr) return;
    profiles[ProfileLayout::kBeadK + t] += in_profile(K * view_.estimators.per_line);
    profiles[ProfileLayout(view_).bead_V + t] += in_profile(V * view_.estimators.per_line);
    if (t == 0) ++profiles[ProfileLayout::kSamples];
  }

  HOST_DEVICE void count_moves() const {
    std::int64_t* const profiles = open_profiles(view_, replica_);
    if (profiles == nullptr) return;
    KEEP_ROLLED
    for (int update = Team::member(); update < kUpdates; update += Team::members()) {
      if (update == kClusterReflections && !replica_.state->has_clusters) continue;
      profiles[ProfileLayout::kAttempted + update] += view_.beads();
      profiles[ProfileLayout::kAccepted + update] += totals_.accepted(update);
    }
  }

  [[nodiscard]] HOST_DEVICE SliceRange slices_of(int band) const {
    if (band == kWindow) return view_.estimators.window;
    if (band == kAll) return {0, view_.slices};
    if (view_.thermal) return {0, 0};
    const int middle = view_.slices / 2;
    const int half = larger(1, view_.slices / 20);
    const int flank =
        smaller(larger(view_.slices / 8, view_.estimators.window.end - middle - 1), middle - half);
    if (band == kCentre) return {middle - half, middle + half};
    return band == kLateFlank ? SliceRange{middle + flank, middle + flank + half}
                              : SliceRange{middle - flank - half, middle - flank};
  }

  /// The window of a ground-state path holds only the links between its beads, which is one fewer than beads.
  [[nodiscard]] HOST_DEVICE int links_left_out() const { return view_.thermal ? 0 : 1; }

  HOST_DEVICE void sum_band(int quantity, int band) const {
    const SliceRange slices = slices_of(band);
    const double* const values = by_slice_ + quantity * view_.slices;
    double sum = 0;
    for (int t = slices.first + (quantity == kK ? links_left_out() : 0); t < slices.end; ++t)
      sum += values[t];
    by_band_[quantity * kBands + band] = sum;
  }

  HOST_DEVICE void write_sample() const {
    const auto sum = [&](Quantity quantity, Band band) { return by_band_[quantity * kBands + band]; };
    const int beads = view_.estimators.window.end - view_.estimators.window.first;
    const double per_bead = 1.0 / beads;
    const auto mean = [&](Quantity quantity) { return sum(quantity, kWindow) * per_bead; };
    const double K = sum(kK, kWindow) / (beads - links_left_out());
    sample_[column("samples")] = 1;
    sample_[column("K")] = K;
    sample_[column("V")] = mean(kV);
    sample_[column("U")] = mean(kU);
    sample_[column("M")] = mean(kM);
    sample_[column("My")] = mean(kMy);
    sample_[column("M2")] = mean(kM2);
    sample_[column("My2")] = mean(kMy2);
    sample_[column("M4")] = mean(kM4);
    sample_[column("order2")] = mean(kOrder2);
    sample_[column("order4")] = mean(kOrder4);

    const double D = -view_.estimators.tau * sum(kV, kAll);
    const double H = view_.thermal ? sum(kK, kAll) + view_.estimators.g * sum(kV, kAll) + sum(kU, kAll) : 0;
    const double M_integral = view_.estimators.tau * sum(kM, kAll);
    sample_[column("D")] = D;
    sample_[column("K_D")] = K * D;
    sample_[column("H")] = H;
    sample_[column("H2")] = H * H + sum(kCurvature, kAll);
    sample_[column("M_integral")] = M_integral;
    sample_[column("M_integral2")] = M_integral * M_integral;

    const SliceRange centre = slices_of(kCentre);
    const double per_central_bead = 1.0 / larger(1, centre.end - centre.first);
    const auto drop = [&](Quantity quantity) {
      return (sum(quantity, kCentre) - sum(quantity, kEarlyFlank) - sum(quantity, kLateFlank)) *
             per_central_bead;
    };
    sample_[column("V_drop")] = drop(kV);
    sample_[column("order2_drop")] = drop(kOrder2);
    sample_[column("moment_drop")] =
        view_.estimators.field_x * drop(kM) + view_.estimators.field_y * drop(kMy);
  }

  HOST_DEVICE void add_to_bins() const {
    const bool warm = replica_.state->sweep >= view_.warmup;
    const std::uint64_t sweeps = replica_.state->sweep - (warm ? view_.warmup : 0);
    SeriesLayout{kColumns, view_.bins}.add_sample<Team>(replica_.series, sample_, warm, sweeps);
    if (warm)
      view_.bins.profiles.merge_if_full<Team>(sweeps + 1, replica_.counts, ProfileLayout(view_).bin_size);
  }

  HOST_DEVICE void move_on() const {
    SweepState& state = *replica_.state;
    if (state.sweep < view_.warmup && state.has_clusters)
      tune_cluster_period(view_, state, totals_.accepted(kClusterReflections));
    for (int update = 0; update < kUpdates; ++update) totals_.accepted(update) = 0;
    ++state.sweep;
    plan_sweep(view_, replica_);
  }

  const PointView& view_;
  const ReplicaView replica_;
  const Totals totals_;
  double *by_slice_, *by_band_, *sample_;
};

/// The doubles of scratch memory that add_correlations() and then SweepEnd need.
HOST_DEVICE int scratch_for_sweep_end(const PointView& view) {
  return larger(SweepEnd<SerialTeam>::scratch_size(view), StructureFactor<SerialTeam>::scratch_size(view));
}

}  // namespace rotorloop::angle
