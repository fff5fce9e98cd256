// How a replica keeps what it measures in a fixed amount of memory.
//
// Each sweep gives a sample, which is one number for each of the method's columns. Samples are summed in
// bins of 2^k sweeps. When all bins are full, neighbours merge. So the layout depends only on the number
// of sweeps so far, and a run that is extended has the bins of an unbroken one.
#pragma once

#include "core/portable.hpp"

namespace rotorloop {

struct Binning {
  /// The shortest bins hold 2^2 sweeps, so that what is measured on every fourth sweep is in each.
  static constexpr int kLeastShift = 2;

  int capacity = 0;  ///< A power of two.

  /// After this many sweeps, a bin holds 2^shift of them.
  [[nodiscard]] HOST_DEVICE int shift(std::uint64_t sweeps) const {
    int k = kLeastShift;
    while (sweeps >> k >= static_cast<std::uint64_t>(capacity)) ++k;
    return k;
  }

  /// The bin that the next sweep goes to.
  [[nodiscard]] HOST_DEVICE int open_bin(std::uint64_t sweeps) const {
    return static_cast<int>(sweeps >> shift(sweeps));
  }

  /// The bins that hold anything.
  [[nodiscard]] int used(std::uint64_t sweeps) const {
    return sweeps == 0 ? 0 : static_cast<int>((sweeps - 1) >> shift(sweeps)) + 1;
  }

  /// If the last of `sweeps` filled the last bin, merges neighbours. A warp shares the `width` columns.
  template <class Team, class T>
  HOST_DEVICE void merge_if_full(std::uint64_t sweeps, T* bins, int width) const {
    const bool power_of_two = (sweeps & (sweeps - 1)) == 0;
    if (!power_of_two || sweeps < static_cast<std::uint64_t>(capacity) << kLeastShift || capacity == 1)
      return;
    KEEP_ROLLED
    for (int c = Team::lane(); c < width; c += Team::kLanes) {
      KEEP_ROLLED
      for (int k = 0; k < capacity; ++k) {
        const bool kept = 2 * k < capacity;
        bins[k * width + c] = kept ? bins[2 * k * width + c] + bins[(2 * k + 1) * width + c] : T{0};
      }
    }
  }
};

/// How many bins each replica of a point keeps.
struct BinCapacities {
  Binning warmup, measured, profiles;

  /// The evidence needs only rough errors, so it has fewer bins.
  [[nodiscard]] HOST_DEVICE Binning evidence() const { return {larger(2, measured.capacity / 4)}; }
};

/// Where the product of two columns is among the moments, for column <= row.
HOST_DEVICE constexpr int moment_index(int row, int column) { return row * (row + 1) / 2 + column; }

/// A replica's series is one array of doubles: the bins of the warm-up, the bins of the measured sweeps,
/// the moments, and the bins of the evidence. The moments are the sums over measured sweeps of each
/// product of two columns. They give the variance of a single sweep, and so the autocorrelation time. The
/// evidence is what a method measures only to judge its systematic errors. It has columns of its own, and
/// neither a warm-up nor moments.
struct SeriesLayout {
  int columns;
  BinCapacities bins;
  int evidence_columns = 0;

  [[nodiscard]] HOST_DEVICE int first_measured() const { return bins.warmup.capacity * columns; }
  [[nodiscard]] HOST_DEVICE int first_moment() const {
    return first_measured() + bins.measured.capacity * columns;
  }
  [[nodiscard]] HOST_DEVICE int moments() const { return moment_index(columns, 0); }
  [[nodiscard]] HOST_DEVICE int first_evidence() const { return first_moment() + moments(); }
  [[nodiscard]] HOST_DEVICE int size() const {
    return first_evidence() + bins.evidence().capacity * evidence_columns;
  }

  /// Must be called for every measured sweep. `sample` is null if that sweep has no evidence.
  template <class Team>
  HOST_DEVICE void add_evidence(double* series, const double* sample, std::uint64_t sweeps) const {
    double* const first_bin = series + first_evidence();
    double* const bin = first_bin + bins.evidence().open_bin(sweeps) * evidence_columns;
    KEEP_ROLLED
    for (int c = Team::lane(); sample != nullptr && c < evidence_columns; c += Team::kLanes)
      bin[c] += sample[c];
    bins.evidence().merge_if_full<Team>(sweeps + 1, first_bin, evidence_columns);
  }

  /// Adds a sweep's sample. A warp shares the work, with a lane to a column. `sweeps` counts the earlier
  /// sweeps of the warm-up, or if `warm` the earlier measured sweeps.
  template <class Team>
  HOST_DEVICE void add_sample(double* series, const double* sample, bool warm, std::uint64_t sweeps) const {
    const Binning binning = warm ? bins.measured : bins.warmup;
    double* const first_bin = series + (warm ? first_measured() : 0);
    double* const bin = first_bin + binning.open_bin(sweeps) * columns;
    KEEP_ROLLED
    for (int c = Team::lane(); c < columns; c += Team::kLanes) bin[c] += sample[c];
    binning.merge_if_full<Team>(sweeps + 1, first_bin, columns);
    if (!warm) return;

    KEEP_ROLLED
    for (int row = 0; row < columns; ++row) {
      const double factor = sample[row];
      if (factor == 0) continue;  // Most columns are measured only now and then.
      double* const products = series + first_moment() + moment_index(row, 0);
      KEEP_ROLLED
      for (int c = Team::lane(); c <= row; c += Team::kLanes) products[c] += factor * sample[c];
    }
  }
};

}  // namespace rotorloop
