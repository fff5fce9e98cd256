// How the points that converge samples for one system give its observables in the limit.
//
// A ground state has a extrapolation of paths, each twice as long as the last, at one time step. Its top
// lengths show what the length still costs. At the top there are three time steps, each half the last. They
// give the value at tau = 0, and show whether that fit holds. A thermal system has only those.
//
//   1 / tau ^                   fine
//           |   rung    rung    middle
//           |                   coarse
//           +--------------------------> beta
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// A part of an error that is estimated from noisy values.
struct ErrorPart {
  double size = 0;
  bool is_real = false;  ///< Whether it stands out of their noise, so that more sweeps would not shrink it.
};

class LimitExtrapolation {
 public:
  /// `results` are those of all points of the run. Only the system's with its largest basis count.
  LimitExtrapolation(const RunState& state, const std::vector<PointResult>& results, std::size_t system);

  /// Places among the run's points: the top lengths by rising beta, and the last three steps by falling tau.
  std::vector<std::size_t> lengths, steps;
  static constexpr std::size_t kMostLengths = 5;

  /// Of the values at `steps` in the value at tau = 0. They cancel the terms in tau^2 and tau^4.
  static constexpr std::array kWeights{1.0 / 45, -20.0 / 45, 64.0 / 45};

  [[nodiscard]] bool has_all_steps() const { return steps.size() == kWeights.size(); }
  /// The point with the longest path and the shortest time step.
  [[nodiscard]] std::size_t best() const { return steps.back(); }
  [[nodiscard]] const Observable& at(std::size_t point, const std::string& name) const {
    return results_[point].observables.at(name);
  }

  // These are empty while the points that they need have no errors.
  [[nodiscard]] std::optional<ErrorPart> path_length_error(const std::string& name) const;
  [[nodiscard]] std::optional<ErrorPart> time_step_error(const std::string& name) const;
  /// Over how many doublings of beta, up to the top, an observable is level within its noise. At least 2 are
  /// given.
  [[nodiscard]] int level_doublings(const std::string& name) const;
  /// Its verdict is that of its inputs.
  [[nodiscard]] Limit limit(const std::string& name) const;

  /// The sweeps of all replicas that the fine time step would need for this statistical error, with the
  /// others' in proportion. Before there are three steps it is a guess.
  [[nodiscard]] double sweeps_for(const std::string& name, double error) const;

  /// See Simulation::larger_basis().
  [[nodiscard]] int larger_basis() const;

 private:
  /// The sum of weights[k] times the observable at points[k].
  [[nodiscard]] Estimate combined(const std::string& name, std::span<const std::size_t> points,
                                  const std::array<double, 3>& weights) const;

  /// The observable at the top rung less that so many doublings below.
  [[nodiscard]] Estimate rise(const std::string& name, int doublings) const;

  const RunState& state_;
  const std::vector<PointResult>& results_;
};

/// The most replicas that converge gives a point of its own accord.
int most_replicas(const Job& job, const Simulation& simulation);

/// For each system of a job of converge.
std::vector<Converged> converged_systems(const RunState& state, const std::vector<PointResult>& results);

}  // namespace rotorloop
