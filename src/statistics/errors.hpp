// Error bars from binned series: a jackknife over the bins, then binning against autocorrelation.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "rotorloop/results.hpp"

namespace rotorloop {

/// What the replicas of a point summed, in columns.
struct BinnedSeries {
  std::size_t columns = 0;
  std::vector<std::vector<double>> replicas;  ///< Each is bins by columns; the last bin may be part full.
  std::vector<double>
      moments;        ///< The sum over all sweeps of each product of two columns, by moment_index().
  double sweeps = 0;  ///< Over all replicas.
  std::vector<long double> totals;  ///< Of each column, over all bins.
  double warmup = 0;                ///< The sweeps that each replica made before its bins.

  /// Works out `totals`, once the bins are there.
  void add_up();
};

/// An observable from the columns' sums. It must not change when all are scaled alike.
using Formula = std::function<long double(std::span<const long double>)>;

/// What is known of an observable besides its sums.
struct Expectation {
  /// Whether it can rightly be the same in every sweep. Otherwise that means too short a run.
  bool may_be_constant = false;
  /// How far one rare event moves one measurement. A run that has seen none shows no sign of them, so this
  /// has to come from the physics.
  double event_size = 0;
};

/// `samples` is how many measurements the sums hold.
Observable estimate(const BinnedSeries& series, const Formula& formula, double samples,
                    const Expectation& expected);

/// The plain jackknife, for a few long bins that count as independent.
Estimate jackknife(const BinnedSeries& series, const Formula& formula);

/// The chance that chi-squared with so many degrees of freedom is larger.
double chi2_tail(double chi2, int degrees_of_freedom);

}  // namespace rotorloop
