#include "converge/first_paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "converge/sweep_budget.hpp"
#include "core/text.hpp"
#include "job/limits.hpp"

namespace rotorloop {
namespace {

/// The shortest path is this many times the longest time step that follows the tau^2 law. Both scale as
/// 1 / frequency.
constexpr double kStepsInFirstRung = 8;

/// Gives a point about this beta and time step. The slices must be even, so a ground-state path may get
/// longer, and a thermal step shorter.
Point with_step(Point point, double beta, double tau) {
  point.slices = static_cast<int>(std::min<double>(2 * std::ceil(beta / tau / 2), 2 * limits::kSlices));
  if (point.ensemble == Ensemble::ground) point.beta = point.slices * tau;
  return point;
}

struct CoarseSteps {
  double regular;   ///< The longest step at which the error still nearly follows the tau^2 law.
  double accurate;  ///< The longest step that also allows the accuracy.
};

// Long steps are cheap, and paths with few slices decorrelate quickly. So the search starts from the longest
// that can be of use, and shortens the step by the factors 3/4 and 2/3 in turn.
CoarseSteps coarse_steps(const RunState& state, const Point& system) {
  constexpr double kLeastShareOfLaw = 0.7;
  // A term in tau^4 at the coarse step enters the error of the fit with the weight kShareInFit, and may take
  // kShareOfAccuracy of the accuracy.
  constexpr double kShareInFit = 1.0 / 64, kShareOfAccuracy = 0.15;
  constexpr double kShortestTried = 1e-4, kStepsInLongPath = 4 * kStepsInFirstRung;

  const double longest = state.simulation_for({with_step(system, std::max(1.0, system.beta), 1), {}})
                             ->expected_errors()
                             .longest_step;
  CoarseSteps steps{0, longest};
  for (int trial = 0; steps.accurate > kShortestTried; ++trial) {
    const double beta = system.ensemble == Ensemble::ground
                            ? kStepsInLongPath * std::max(steps.regular, steps.accurate)
                            : system.beta;
    const Point point = with_step(system, beta, steps.accurate);
    bool is_regular = true, is_accurate = true;
    for (const auto& [name, error] : state.simulation_for({point, {}})->expected_errors().time_step) {
      if (!error.value) continue;
      const double beyond_law = std::abs(error.shift - error.square_law);
      // The law does not matter for an error that is far below the accuracy.
      const double harmless = kShareOfAccuracy * state.job.accuracy.value() * std::abs(*error.value);
      if (std::abs(error.shift) <= harmless) continue;
      if (name == "K") is_regular = beyond_law <= (1 - kLeastShareOfLaw) * std::abs(error.square_law);
      is_accurate &= kShareInFit * beyond_law <= harmless;
    }
    if (is_regular && steps.regular == 0) steps.regular = steps.accurate;
    if (steps.regular > 0 && is_accurate) return steps;
    steps.accurate = longest * std::ldexp(trial % 2 == 0 ? 0.75 : 0.5, -trial / 2);
  }
  return {std::max(steps.regular, steps.accurate), steps.accurate};
}

}  // namespace

Plan first_points(const RunState& state, const Point& system, std::size_t number, double least_beta) {
  const CoarseSteps steps = coarse_steps(state, system);
  const bool is_ground = system.ensemble == Ensemble::ground;
  const double beta = is_ground ? std::max(least_beta, kStepsInFirstRung * steps.regular) : system.beta;
  Point point = with_step(system, beta, steps.accurate);
  if (is_ground) point.slices *= 2;  // The lengths are compared at the middle time step.
  Plan plan(3);
  for (PlannedPoint& planned : plan) {
    planned = {point, first_sampling(state.job, 0), number};
    point.slices *= 2;
    if (is_ground) point.beta *= 2;
  }
  return plan;
}

std::string in_words(const Plan& points) {
  std::vector<std::string> betas, taus;
  const auto add = [](std::vector<std::string>& texts, double value) {
    const std::string text = fmt::format("{:.4g}", value);
    if (texts.empty() || texts.back() != text) texts.push_back(text);
  };
  for (const PlannedPoint& planned : points) {
    add(betas, planned.point.beta);
    add(taus, planned.point.tau());
  }
  const bool is_ground = points.front().point.ensemble == Ensemble::ground;
  return (is_ground ? "beta = " + join(betas, ", ") + " at " : "") + "tau = " + join(taus, ", ");
}

}  // namespace rotorloop
