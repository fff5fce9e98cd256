// The estimators, and the end of a sweep. docs/lattices.md defines them.
//
// A back end adds up integers over the lines, for each slice. That is the same in any order. A team then
// turns those totals into the sweep's sample, with sums of doubles that each have one fixed order.
#pragma once

#include "angle/estimators/sums.hpp"
#include "angle/moves.hpp"

namespace rotorloop::angle {

/// Sums over the lines, by kind and slice. They are zero between sweeps.
struct Totals {
  /// K and its curvature are those of the link before a bead. The projections on PointView::axes come last.
  enum Kind { kV, kK, kCurvature, kWells, kFirstProjection };

  std::int64_t* values;
  int slices;

  [[nodiscard]] HOST_DEVICE std::int64_t* of(int kind) const { return values + 1 + kind * slices; }
  [[nodiscard]] HOST_DEVICE std::int64_t* of_mode(int mode) const { return of(kFirstProjection + 2 + mode); }
  /// By this sweep's clusters.
  [[nodiscard]] HOST_DEVICE std::int64_t* flipped_beads() const { return values; }

  HOST_DEVICE static int size(const PointView& view) {
    return 1 + (kFirstProjection + view.projections) * view.slices;
  }
};

HOST_DEVICE std::int32_t V_of_bead(const PointView& view, Vector2 owned_partner_sum, Vector2 n) {
  return fixed_point(interaction(view, owned_partner_sum, n), view.V_scale);
}

HOST_DEVICE std::int32_t projection_of_bead(const PointView& view, Vector2 axis, Vector2 n) {
  return fixed_point(dot(axis, n), view.projection_scale);
}

/// Where a sweep counts the angles of the first measured slice; null during the warm-up.
HOST_DEVICE std::int64_t* open_profiles(const PointView& view, const ReplicaView& replica) {
  const std::uint64_t sweep = replica.state->sweep;
  if (sweep < view.warmup) return nullptr;
  return replica.counts + view.bins.profiles.open_bin(sweep - view.warmup) * ProfileLayout(view).bin_size;
}

/// Clusters cost as much as the rest of a sweep, or at a long range several times that. Under frustration
/// they seldom flip, and deep in an ordered phase they flip all beads or none, which changes as little. So
/// the warm-up spaces them out where few beads turn against the others. After it the period is fixed, or it
/// would bias the result.
HOST_DEVICE void tune_cluster_period(const PointView& view, SweepState& state, std::int64_t flipped) {
  constexpr std::uint64_t kSweepsToJudge = 16;
  constexpr double kUseful = 0.15, kOfSomeUse = 0.04;
  ++state.cluster_sweeps;
  state.flipped_beads += smaller(flipped, view.beads() - flipped);
  if (state.cluster_sweeps < kSweepsToJudge) return;
  const double share =
      static_cast<double>(state.flipped_beads) / static_cast<double>(state.cluster_sweeps) / view.beads();
  state.cluster_period = view.least_cluster_period * (share >= kUseful ? 1 : share >= kOfSomeUse ? 2 : 4);
}

template <class Team>
class SweepEnd {
  /// What a slice gives.
  enum Quantity { kK, kV, kU, kM, kMy, kM2, kMy2, kM4, kOrder2, kOrder4, kCurvature, kQuantitiesEnd };
  static constexpr int kQuantities = kQuantitiesEnd;
  /// The slices over which those are summed. The centre of a ground-state path is a tenth of it. Each flank
  /// is half as long, and starts an eighth of the path from the middle, or at the edge of a wider window.
  enum Band { kWindow, kAll, kCentre, kEarlyFlank, kLateFlank, kBandsEnd };
  static constexpr int kBands = kBandsEnd;

 public:
  /// The doubles that it needs to work in.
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
      return take(Totals::kFirstProjection + k, t, view_.projection_unit);
    };
    const double K = take(Totals::kK, t, view_.K_unit);
    const double V = take(Totals::kV, t, view_.V_unit);
    const double M = projection(0), My = projection(1);
    double order2 = 0;
    KEEP_ROLLED
    for (int k = 0; k < view_.modes(); ++k) {
      const double along_mode = projection(2 + k);
      order2 += along_mode * along_mode;
    }
    set(kK, K);
    set(kV, V);
    set(kU, take(Totals::kWells, t, view_.well_unit) - view_.field_x * M - view_.field_y * My);
    set(kM, M);
    set(kMy, My);
    set(kM2, M * M);
    set(kMy2, My * My);
    set(kM4, M * M * M * M);
    set(kOrder2, order2);
    set(kOrder4, order2 * order2);
    set(kCurvature, take(Totals::kCurvature, t, view_.curvature_unit));

    std::int64_t* const profiles = open_profiles(view_, replica_);
    if (profiles == nullptr) return;
    profiles[ProfileLayout::kBeadK + t] += in_profile(K * view_.per_line);
    profiles[ProfileLayout(view_).bead_V + t] += in_profile(V * view_.per_line);
    if (t == 0) ++profiles[ProfileLayout::kSamples];
  }

  [[nodiscard]] HOST_DEVICE Stretch slices_of(int band) const {
    if (band == kWindow) return view_.window;
    if (band == kAll) return {0, view_.slices};
    if (view_.thermal) return {0, 0};
    const int middle = view_.slices / 2;
    const int half = larger(1, view_.slices / 20);
    const int flank = smaller(larger(view_.slices / 8, view_.window.end - middle - 1), middle - half);
    if (band == kCentre) return {middle - half, middle + half};
    return band == kLateFlank ? Stretch{middle + flank, middle + flank + half}
                              : Stretch{middle - flank - half, middle - flank};
  }

  /// The links of a ground-state path's window are those between its beads.
  [[nodiscard]] HOST_DEVICE int links_left_out() const { return view_.thermal ? 0 : 1; }

  HOST_DEVICE void sum_band(int quantity, int band) const {
    const Stretch slices = slices_of(band);
    const double* const values = by_slice_ + quantity * view_.slices;
    double sum = 0;
    for (int t = slices.first + (quantity == kK ? links_left_out() : 0); t < slices.end; ++t)
      sum += values[t];
    by_band_[quantity * kBands + band] = sum;
  }

  HOST_DEVICE void write_sample() const {
    const auto sum = [&](Quantity quantity, Band band) { return by_band_[quantity * kBands + band]; };
    const int beads = view_.window.end - view_.window.first;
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

    const double D = -view_.tau * sum(kV, kAll);
    const double H = view_.thermal ? sum(kK, kAll) + view_.g * sum(kV, kAll) + sum(kU, kAll) : 0;
    const double M_integral = view_.tau * sum(kM, kAll);
    sample_[column("D")] = D;
    sample_[column("K_D")] = K * D;
    sample_[column("H")] = H;
    sample_[column("H2")] = H * H + sum(kCurvature, kAll);
    sample_[column("M_integral")] = M_integral;
    sample_[column("M_integral2")] = M_integral * M_integral;

    const Stretch centre = slices_of(kCentre);
    const double per_central_bead = 1.0 / larger(1, centre.end - centre.first);
    const auto drop = [&](Quantity quantity) {
      return (sum(quantity, kCentre) - sum(quantity, kEarlyFlank) - sum(quantity, kLateFlank)) *
             per_central_bead;
    };
    sample_[column("V_drop")] = drop(kV);
    sample_[column("order2_drop")] = drop(kOrder2);
    sample_[column("moment_drop")] = view_.field_x * drop(kM) + view_.field_y * drop(kMy);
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
      tune_cluster_period(view_, state, *totals_.flipped_beads());
    *totals_.flipped_beads() = 0;
    ++state.sweep;
    plan_sweep(view_, replica_);
  }

  const PointView& view_;
  const ReplicaView replica_;
  const Totals totals_;
  double *by_slice_, *by_band_, *sample_;
};

}  // namespace rotorloop::angle
