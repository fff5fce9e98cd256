// How the points that converge samples for one system give its values at tau = 0 and beta = infinity.
//
// A ground state has a series of paths at one time step, each twice as long as the last. The longest few show
// how much the finite length still changes a value. The longest is also sampled at three time steps, each
// half the last, from which Richardson extrapolation (Phil. Trans. R. Soc. A 226, 299 (1927)) removes the
// Trotter error. A thermal system has only the three time steps.
//
//   1 / tau ^                     fine
//           |   length   length   middle
//           |                     coarse
//           +----------------------------> beta
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "analysis/rows.hpp"
#include "state/run_state.hpp"

namespace rotorloop {

/// A systematic error that is estimated from noisy values.
struct ErrorPart {
  double size = 0;
  /// Whether it stands out of their noise, so that more sweeps would not shrink it.
  bool is_significant = false;
};

class LimitExtrapolation {
 public:
  /// `results` are those of all points of the run. Only the system's points with its largest basis are used.
  LimitExtrapolation(const RunState& state, const std::vector<PointResult>& results, std::size_t system);

  // These are indices into the run's points.
  std::vector<std::size_t> lengths;  ///< The longest paths at the middle time step, by rising beta.
  std::vector<std::size_t> steps;    ///< The longest path at its three shortest time steps, by falling tau.
  static constexpr std::size_t kMostLengths = 5;

  /// The weights of the values at 4 tau, 2 tau and tau in the value at tau = 0. They add up to 1, and cancel
  /// the terms in tau^2 and tau^4.
  static constexpr std::array kRichardsonWeights{1.0 / 45, -20.0 / 45, 64.0 / 45};

  [[nodiscard]] bool has_all_steps() const { return steps.size() == kRichardsonWeights.size(); }
  /// The point with the longest path and the shortest time step.
  [[nodiscard]] std::size_t best() const { return steps.back(); }
  /// The results at `lengths` and `steps`, with the best first.
  [[nodiscard]] Group<PointResult> inputs() const;
  [[nodiscard]] const Observable& at(std::size_t point, const std::string& name) const {
    return results_[point].observables.at(name);
  }

  // These two are empty while a point that they need has no error.
  [[nodiscard]] std::optional<ErrorPart> path_length_error(const ValueKey& key) const;
  [[nodiscard]] std::optional<ErrorPart> time_step_error(const ValueKey& key) const;

  /// Whether the longest path has a slow state that may still change a value. Comparing
  /// lengths then proves nothing.
  [[nodiscard]] bool has_slow_state(const ValueKey& key) const;

  /// Over how many of the last doublings of beta a value is constant within its noise, but at least 2.
  [[nodiscard]] int level_doublings(const ValueKey& key) const;

  /// The limit has the first verdict of its inputs that is not `ok`.
  [[nodiscard]] Limit limit(const ValueKey& key) const;

  /// The sweeps, over all replicas, that the fine time step needs for the limit to have this
  /// statistical error. The other steps are taken to grow in proportion. Before there are three steps
  /// the answer is a guess.
  [[nodiscard]] double sweeps_for(const std::string& name, double error) const;

  /// See Simulation::larger_basis().
  [[nodiscard]] int larger_basis() const;

 private:
  /// The sum of weights[k] times the value at points[k].
  [[nodiscard]] Estimate weighted_sum(const ValueKey& key, std::span<const std::size_t> points,
                                      std::span<const double> weights) const;
  /// The value at the point `to` less that at `from`.
  [[nodiscard]] Estimate change(const ValueKey& key, std::size_t from, std::size_t to) const;
  /// The point whose path is the longest one halved `times` times.
  [[nodiscard]] std::size_t halved(int times) const { return lengths[lengths.size() - 1 - times]; }

  const RunState& state_;
  const std::vector<PointResult>& results_;
};

}  // namespace rotorloop
