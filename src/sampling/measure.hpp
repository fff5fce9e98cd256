// The estimators, and the end of a sweep. Sums over a path are integers, so a team of any size gets
// the same ones; they then enter a replica's bins as doubles, one sweep after the other.
#pragma once

#include "sampling/schedule.hpp"

namespace rotorloop {

/// What reads the whole path is measured on every eighth sweep, and the profiles along the chain on
/// every sixteenth. Successive sweeps are correlated, so measuring more often only costs time.
constexpr int kPathStride = 8, kRotorStride = 16;

/// Memory that a team shares while it measures.
struct MeasureScratch {
  struct Sums {
    std::int64_t K, V, L, L2, D, H, curvature, centre_K, flank_K;
  } sums;
  double sample[column::count];
};

/// The beads whose K shows whether the middle of a ground-state path is flat: `centre` of them on
/// each side of the middle bead, against as many again from `flank` beads away.
struct PlateauBands {
  int centre, flank;

  ROTORLOOP_SHARED explicit PlateauBands(const PointView& view)
      : centre(view.grid.slices / 10),
        flank(smaller(larger((view.grid.slices + 3) / 4, view.measured_beads / 2),
                      view.grid.slices - centre)) {}
};

template <class Team>
class Measurement {
 public:
  ROTORLOOP_SHARED Measurement(const PointView& view, const ReplicaView& replica, MeasureScratch& scratch)
      : view_(view),
        grid_(view.grid),
        replica_(replica),
        sums_(scratch.sums),
        sample_(scratch.sample),
        warm_(replica.cursor->sweep >= view.warmup),
        sweep_(replica.cursor->sweep - (warm_ ? view.warmup : 0)) {}

  /// Measures, adds the sweep to its bins, and moves the cursor on. The scratch sums are zero before and
  /// after. make() gives a Measurement; each step takes a new one, which spares a kernel registers.
  template <class Make>
  ROTORLOOP_SHARED static void finish_sweep(const Make& make) {
    make().measure_window();
    if (make().whole_path()) {
      make().measure_layers();
      make().measure_beads();
      make().measure_rotors();
    }
    Team::sync();
    if (Team::warp() == 0) {
      if (Team::lane() == 0) make().write_sample();
      Team::sync_warp();
      make().record();
      Team::sync_warp();
      if (Team::lane() == 0) make().move_on();
    }
    Team::sync();
  }

 private:
  [[nodiscard]] ROTORLOOP_SHARED bool whole_path() const { return sweep_ % kPathStride == 0; }

  /// A window over an eighth of the path is measured on every second sweep; over a quarter, every fourth.
  [[nodiscard]] ROTORLOOP_SHARED bool window() const {
    const int width = 8 * (view_.measured_beads - 1);
    return (sweep_ & (width <= grid_.beads ? 0 : width <= 2 * grid_.beads ? 1 : 3)) == 0;
  }

  ROTORLOOP_SHARED void move_on() { next_sweep(view_, *replica_.cursor); }

  [[nodiscard]] ROTORLOOP_SHARED const Site* bead(int index) const {
    return replica_.path + grid_.wrap_bead(index) * grid_.pitch;
  }

  ROTORLOOP_SHARED static void gather(std::int64_t& total, std::int64_t part) {
    part = Team::warp_sum(part);
    if (Team::lane() == 0) Team::add(&total, part);
  }

  /// Calls visit(plaquette) for this lane's share of a layer, with (a, b) on the bead `near`.
  template <class Visit>
  ROTORLOOP_SHARED void each_plaquette(int layer, const Site* near, const Site* far,
                                       const Visit& visit) const {
    const int last = grid_.rotors - 1;
    int i = (layer & 1) + 2 * Team::lane();
    for (; i < last; i += 2 * Team::kLanes) visit(view_.plaquette(near[i], near[i + 1], far[i], far[i + 1]));
    if (grid_.ring && i == last) visit(view_.plaquette(near[i], near[0], far[i], far[0]));
  }

  struct BeadSums {
    int L = 0, K = 0;
  };

  [[nodiscard]] ROTORLOOP_SHARED BeadSums sum_bead(const Site* m) const {
    BeadSums sums;
    for (int i = Team::lane(); i < grid_.rotors; i += Team::kLanes) sums.L += m[i], sums.K += m[i] * m[i];
    return {Team::warp_sum(sums.L), Team::warp_sum(sums.K)};
  }

  ROTORLOOP_SHARED void measure_window() {
    if (!window() || Team::warp() >= view_.measured_beads) return;
    const int reach = CountsLayout(view_).L_reach;
    std::int64_t K = 0, V = 0, L = 0, L2 = 0;
    const auto add_potential = [&](std::uint32_t plaquette) { V += view_.potential.values[plaquette]; };
    for (int k = Team::warp(); k < view_.measured_beads; k += Team::warps()) {
      const int p = view_.first_measured + k;
      const BeadSums sums = sum_bead(bead(p));
      K += sums.K, L += sums.L, L2 += std::int64_t{sums.L} * sums.L;
      if (warm_ && Team::lane() == 0)
        Team::add(replica_.counts + reach + larger(-reach, smaller(reach, sums.L)), 1);
      each_plaquette(p, bead(p), bead(p + 1), add_potential);
      each_plaquette(p - 1, bead(p), bead(p - 1), add_potential);
    }
    gather(sums_.V, V);
    if (Team::lane() == 0) Team::add(&sums_.K, K), Team::add(&sums_.L, L), Team::add(&sums_.L2, L2);
  }

  ROTORLOOP_SHARED void measure_layers() {
    std::int64_t D = 0, H = 0, curvature = 0;
    for (int p = Team::warp(); p < grid_.layers(); p += Team::warps()) {
      const Site* lower = bead(p);
      if (!grid_.thermal) {
        each_plaquette(p, lower, lower + grid_.pitch,
                       [&](std::uint32_t plaquette) { D += view_.slope.values[plaquette]; });
        continue;
      }
      each_plaquette(p, lower, bead(p + 1), [&](std::uint32_t plaquette) {
        D += view_.slope.values[plaquette];
        H += view_.energy.values[plaquette];
        curvature += view_.curvature.values[plaquette];
      });
      if (grid_.ring || Team::lane() != 0) continue;
      const std::uint32_t uncovered = view_.energy.values.size - 1 - view_.mmax;
      if (p % 2 != 0) H += view_.energy.values[uncovered + lower[0]];
      if (p % 2 != grid_.rotors % 2) H += view_.energy.values[uncovered + lower[grid_.rotors - 1]];
    }
    gather(sums_.D, D);
    if (grid_.thermal) gather(sums_.H, H), gather(sums_.curvature, curvature);
  }

  ROTORLOOP_SHARED void measure_beads() {
    if (!warm_) return;
    const CountsLayout layout(view_);
    std::int64_t* profile = replica_.counts + layout.open_profile(sweep_);
    const PlateauBands bands(view_);
    for (int p = Team::warp(); p < grid_.beads; p += Team::warps()) {
      const int K = sum_bead(bead(p)).K;
      if (Team::lane() != 0) continue;
      profile[CountsLayout::kBeadK + p] += K;
      const int offset = larger(p - grid_.slices, grid_.slices - p);
      if (offset <= bands.centre) Team::add(&sums_.centre_K, K);
      if (offset >= bands.flank && offset <= bands.flank + bands.centre) Team::add(&sums_.flank_K, K);
    }
    if (Team::member() == 0) ++profile[CountsLayout::kPathSamples];
  }

  ROTORLOOP_SHARED void measure_rotors() {
    if (sweep_ % kRotorStride != 0 || !warm_) return;
    const CountsLayout layout(view_);
    std::int64_t* profile = replica_.counts + layout.open_profile(sweep_);

    // One measured bead each time, spread evenly by the golden ratio.
    const Site* m =
        bead(view_.first_measured +
             static_cast<int>(scale_down(sweep_ / kRotorStride * 0x9E3779B97F4A7C15, view_.measured_beads)));
    const int rotors = grid_.rotors;
    if (Team::member() == 0) ++profile[CountsLayout::kRotorSamples];
    for (int i = Team::member(); i < rotors; i += Team::members()) {
      profile[layout.rotor_K + i] += m[i] * m[i];
      Team::add(replica_.counts + layout.m_histogram + view_.mmax + m[i], 1);
    }
    for (int distance = Team::warp(); distance < layout.momentum_distances; distance += Team::warps()) {
      int sum = 0;
      for (int i = Team::lane(); i < rotors - distance; i += Team::kLanes) sum += m[i] * m[i + distance];
      for (int i = Team::lane(); grid_.ring && i < distance; i += Team::kLanes)
        sum += m[rotors + i - distance] * m[i];
      sum = Team::warp_sum(sum);
      if (Team::lane() == 0) profile[layout.momentum + distance] += sum;
    }
  }

  ROTORLOOP_SHARED void write_sample() {
    const auto real = [](auto value) { return static_cast<double>(value); };
    double* x = sample_;
    const double beads = view_.measured_beads;
    const double on_path = whole_path() ? 1 : 0;
    x[column::samples] = window() ? 1 : 0;
    x[column::K] = real(sums_.K) / beads;
    x[column::V] = real(sums_.V) * view_.potential.unit / beads;
    x[column::L] = real(sums_.L) / beads;
    x[column::L2] = real(sums_.L2) / beads;
    x[column::path_samples] = on_path;
    x[column::path_K] = on_path * x[column::K];
    x[column::path_L2] = on_path * x[column::L2];
    x[column::D] = real(sums_.D) * view_.slope.unit;
    x[column::K_D] = x[column::K] * x[column::D];
    x[column::L2_D] = x[column::L2] * x[column::D];
    x[column::H] = real(sums_.H) * view_.energy.unit;
    x[column::H2] = x[column::H] * x[column::H] + real(sums_.curvature) * view_.curvature.unit;
    const int centre = PlateauBands(view_).centre;
    x[column::K_drop] = real(sums_.centre_K) / (2 * centre + 1) - real(sums_.flank_K) / (2 * centre + 2);
    const Cursor& cursor = *replica_.cursor;
    x[column::loops] = real(cursor.measured_loops);
    x[column::visits] = real(cursor.visits);
    x[column::steps] = real(cursor.steps());
    if (warm_ && cursor.measured_loops > 0) {
      replica_.counts[CountsLayout(view_).open_profile(sweep_) + CountsLayout::kLoops] +=
          static_cast<std::int64_t>(cursor.measured_loops);
    }
    sums_ = {};
  }

  /// One warp adds the sample to the bins, a lane to a column.
  ROTORLOOP_SHARED void record() {
    const Binning binning{warm_ ? kBins : kWarmupBins};
    double* bins = replica_.series + (warm_ ? kBinsAt : 0);
    double* bin = bins + binning.open_bin(sweep_) * column::count;
    for (int c = Team::lane(); c < column::count; c += Team::kLanes) bin[c] += sample_[c];
    if (binning.just_filled(sweep_ + 1)) merge_bins(bins, binning.capacity, column::count);
    if (!warm_) return;

    for (int row = 0; row < column::count; ++row) {
      if (row == column::path_samples && !whole_path()) row = column::loops;  // Those between are zero.
      const double factor = sample_[row];
      double* moments = replica_.series + kMomentsAt + row * column::count;
      for (int c = Team::lane(); c < column::count; c += Team::kLanes) moments[c] += factor * sample_[c];
    }
    if (Binning{kProfileBins}.just_filled(sweep_ + 1)) {
      const CountsLayout layout(view_);
      merge_bins(replica_.counts + layout.profiles, kProfileBins, layout.bin_size);
    }
  }

  template <class T>
  ROTORLOOP_SHARED static void merge_bins(T* bins, int capacity, int width) {
    for (int c = Team::lane(); c < width; c += Team::kLanes) {
      for (int k = 0; k < capacity; ++k) {
        bins[k * width + c] =
            2 * k < capacity ? bins[2 * k * width + c] + bins[(2 * k + 1) * width + c] : T{0};
      }
    }
  }

  const PointView& view_;
  const Grid& grid_;
  ReplicaView replica_;
  MeasureScratch::Sums& sums_;
  double* sample_;
  bool warm_;
  std::uint64_t sweep_;  ///< Counted from the start of the warm-up, or from its end.
};

}  // namespace rotorloop
