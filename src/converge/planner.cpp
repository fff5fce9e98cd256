#include "converge/planner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/point_result.hpp"
#include "converge/extrapolation.hpp"
#include "converge/first_paths.hpp"
#include "converge/sweep_budget.hpp"
#include "core/text.hpp"
#include "devices/parallel.hpp"
#include "job/coordinates.hpp"
#include "job/labels.hpp"
#include "job/limits.hpp"
#include "registry/registry.hpp"

namespace rotorloop {
namespace {

// Shares of the error that is allowed. The parts add in squares, and the statistical one gets what is left.
constexpr double kShareForTimeStep = 0.4, kShareForPath = 0.5;
/// Where a short run is already sharp enough, the warm-up is much of the cost, and a longer path costs more
/// than a smaller statistical error. And once the other time steps are sampled, a longer path would waste
/// them.
constexpr double kShareForCostlyPath = 0.7, kLateShareForPath = 0.8;
/// The error to which a rung is sampled, where the extrapolation is level over two doublings. The middle time
/// step needs about that in any case. For each further doubling it may be as much again.
constexpr double kShareForRung = 0.6;
/// Another rung costs less than multiplying the sweeps of those that there are by this.
constexpr double kGrowthWorthARung = 4;

/// The next stage of one system. Each step returns whether it has changed the plan, and the first that does
/// ends the stage.
class SystemPlanner {
 public:
  SystemPlanner(const RunState& state, const std::vector<PointResult>& results, std::size_t system,
                Stage& stage)
      : state_(state), job_(state.job), extrapolation_(state, results, system), stage_(stage) {}

  void plan() {
    if (raise_basis() || mend_verdicts() || lengthen_path()) return;
    if (add_time_steps() || shorten_time_steps()) return;
    cut_statistical_error();
  }

 private:
  [[nodiscard]] const PointState& point(std::size_t k) const { return state_.points[k]; }

  [[nodiscard]] double allowed_error(const std::string& name) const {
    return job_.accuracy.value() * std::abs(extrapolation_.limit(name).mean.value_or(0));
  }

  /// Whether the sweeps that are allowed can take an observable to the accuracy, or near it. None are spent
  /// on one for which they cannot.
  [[nodiscard]] bool is_within_reach(const std::string& name) const {
    constexpr double kNear = 4;
    const double allowed = allowed_error(name);
    return allowed > 0 && extrapolation_.sweeps_for(name, allowed) <=
                              kNear * most_sweeps(job_, point(extrapolation_.best()));
  }

  /// What the parts of an error are held to. Nothing is gained by taking them far below a statistical error
  /// that will stay, such as that of a value near 0.
  [[nodiscard]] double yardstick(const std::string& name) const {
    return is_within_reach(name) ? allowed_error(name)
                                 : extrapolation_.limit(name).statistical.value_or(INFINITY);
  }

  bool say(const std::string& text) {
    stage_.news.push_back(label_of(job_, system_of(point(extrapolation_.best()).point)) + ": " + text);
    return true;
  }

  /// The longest autocorrelation time of the observables at a point, of those that can be trusted.
  [[nodiscard]] double slowest_time(std::size_t k) const {
    double time = 0;
    for (const std::string& name : job_.observables) {
      const Observable& value = extrapolation_.at(k, name);
      if (value.verdict == Verdict::ok) time = std::max(time, value.tau.value_or(0));
    }
    return time;
  }

  /// A point like one that there is, with its beta and its slices multiplied.
  [[nodiscard]] PlannedPoint like(std::size_t k, int beta_factor, double slices_factor) const {
    PlannedPoint planned = point(k);
    planned.point.beta *= beta_factor;
    planned.point.slices = static_cast<int>(planned.point.slices * slices_factor);
    planned.sampling = first_sampling(job_, slowest_time(k) * std::max(1.0, slices_factor));
    return planned;
  }

  /// Returns false, and adds none, if they would pass a limit.
  bool add(const Plan& points) {
    Plan longer = stage_.plan;
    longer.insert(longer.end(), points.begin(), points.end());
    try {
      for (const PlannedPoint& planned : points) check_planned_point(job_, planned);
      state_.require_memory_for(longer);
    } catch (const InputError&) {
      return false;
    }
    stage_.plan = longer;
    return true;
  }

  /// Returns false if the limits leave the point as it is.
  bool resample(std::size_t k, const Sampling& sampling) {
    stage_.plan[k].sampling = sampling;
    return sampling != point(k).sampling;
  }

  bool raise_basis() {
    Point system = system_of(point(extrapolation_.best()).point);
    const int mmax = std::min(extrapolation_.larger_basis(), limits::kMmax);
    if (mmax <= system.mmax) return false;
    system.mmax = mmax;
    const Plan points = first_points(state_, system, point(extrapolation_.best()).system,
                                     point(extrapolation_.lengths.front()).point.beta);
    return add(points) &&
           say(fmt::format("the basis is too small; trying mmax = {}, with {}", mmax, in_words(points)));
  }

  bool mend_verdicts() {
    std::set<std::size_t> in_use(extrapolation_.lengths.begin(), extrapolation_.lengths.end());
    in_use.insert(extrapolation_.steps.begin(), extrapolation_.steps.end());
    int restarted = 0, extended = 0;
    for (const std::size_t k : in_use) {
      bool is_cold = is_warmup_too_short(point(k).sampling, slowest_time(k));
      bool is_short = false;
      double time = 0;
      for (const std::string& name : job_.observables) {
        const Observable& value = extrapolation_.at(k, name);
        is_cold |= value.verdict == Verdict::warmup_too_short || value.verdict == Verdict::replicas_disagree;
        is_short |= value.verdict == Verdict::run_too_short;
        time = std::max(time, value.tau.value_or(0));
      }
      if (is_cold && resample(k, with_longer_warmup(job_, point(k).sampling, slowest_time(k)))) {
        ++restarted;
      } else if (is_short && resample(k, to_be_trusted(job_, point(k), time))) {
        ++extended;
      }
    }
    if (restarted > 0)
      say(fmt::format("starting {} again with a longer warm-up", counted(restarted, "path")));
    if (extended > 0)
      say(fmt::format("sampling {} further, until the errors can be trusted", counted(extended, "path")));
    return restarted + extended > 0;
  }

  bool lengthen_path() {
    if (point(extrapolation_.best()).point.ensemble == Ensemble::thermal) return false;
    const std::size_t top = extrapolation_.lengths.back();
    const auto is_sharp = [&](const std::string& name) { return rung_growth(top, name) <= 1; };
    const bool is_costly =
        is_short_beside_warmup(point(top).sampling) && std::ranges::all_of(job_.observables, is_sharp);
    double share = is_costly ? kShareForCostlyPath : kShareForPath;
    if (extrapolation_.has_all_steps()) share = kLateShareForPath;
    std::vector<std::string> moving, unclear;
    for (const std::string& name : job_.observables) {
      const std::optional<ErrorPart> part = extrapolation_.path_length_error(name);
      if (!part || part->size <= share * yardstick(name)) continue;
      if (part->is_significant) moving.push_back(name);
      if (!part->is_significant && is_within_reach(name)) unclear.push_back(name);
    }
    if (moving.empty() && unclear.empty()) return false;
    if (moving.empty()) {
      // A longer extrapolation needs less sharp lengths, and a rung is cheap until it is sharpened.
      const auto would_gain = [&](const std::string& name) {
        return rung_growth(top, name) > kGrowthWorthARung &&
               extrapolation_.lengths.size() < LimitExtrapolation::kMostLengths;
      };
      if (std::ranges::any_of(unclear, would_gain) && add_rung("beta may still move " + join(unclear, ", ")))
        return true;
      if (sharpen_rungs(unclear))
        return say(fmt::format("sampling further, to see whether beta still moves {}", join(unclear, ", ")));
      // If the sweeps have run out first, a longer path would be no clearer.
      std::erase_if(unclear, std::not_fn(is_sharp));
      if (unclear.empty()) return false;
    }
    return add_rung(moving.empty() ? "beta may still move " + join(unclear, ", ")
                                   : "beta still moves " + join(moving, ", "));
  }

  bool add_rung(const std::string& reason) {
    const Plan longer{like(extrapolation_.lengths.back(), 2, 2)};
    return add(longer) && say(reason + "; trying " + in_words(longer));
  }

  /// By what a rung's sweeps must be multiplied for it to be sharp enough.
  [[nodiscard]] double rung_growth(std::size_t k, const std::string& name) const {
    constexpr double kErrorsInAClearStep = 8;
    const Observable& value = extrapolation_.at(k, name);
    const int doublings = extrapolation_.level_doublings(name);
    const auto above = std::ranges::find(extrapolation_.lengths, k) + 1;
    const auto below_top = extrapolation_.lengths.end() - above;
    if (below_top > doublings) return 1;
    double wanted = kShareForRung * allowed_error(name) * (doublings - 1);
    if (below_top == doublings) {  // The lowest need only show how far below the next it lies.
      const double step = extrapolation_.at(*above, name).mean.value_or(0) - value.mean.value_or(0);
      wanted = std::max(wanted, std::abs(step) / kErrorsInAClearStep);
    }
    return std::pow(value.error.value_or(INFINITY) / wanted, 2);
  }

  bool sharpen_rungs(const std::vector<std::string>& names) {
    bool changed = false;
    for (const std::size_t k : extrapolation_.lengths) {
      double growth = 1;
      for (const std::string& name : names) growth = std::max(growth, rung_growth(k, name));
      changed |= resample(k, grown(job_, point(k), growth));
    }
    return changed;
  }

  bool add_time_steps() {
    if (extrapolation_.has_all_steps()) return false;
    const Plan others{like(extrapolation_.best(), 1, 0.5), like(extrapolation_.best(), 1, 2)};
    return add(others) && say("for the fit to tau = 0, adding " + in_words(others));
  }

  bool shorten_time_steps() {
    for (const std::string& name : job_.observables) {
      const std::optional<ErrorPart> part = extrapolation_.time_step_error(name);
      if (!part || !part->is_significant || part->size <= kShareForTimeStep * yardstick(name)) continue;
      const Plan finer{like(extrapolation_.best(), 1, 2)};
      return add(finer) &&
             say(fmt::format("the fit of {} to tau = 0 does not hold yet; adding {}", name, in_words(finer)));
    }
    return false;
  }

  void cut_statistical_error() {
    if (!extrapolation_.has_all_steps()) return;
    std::vector<VarianceGoal> goals;
    std::vector<std::string> names;
    for (const std::string& name : job_.observables) {
      const Limit limit = extrapolation_.limit(name);
      const double allowed = allowed_error(name);
      if (!limit.error || *limit.error <= allowed || !is_within_reach(name)) continue;
      // A part that is over its share could not be mended, or is noise that the sweeps will shrink.
      VarianceGoal& goal = goals.emplace_back();
      goal.allowed = std::pow(allowed, 2) - std::pow(std::min(*limit.time_step, kShareForPath * allowed), 2) -
                     std::pow(std::min(*limit.path_length, kLateShareForPath * allowed), 2);
      for (std::size_t k = 0; k < extrapolation_.steps.size(); ++k)
        goal.parts.push_back(std::pow(LimitExtrapolation::kRichardsonWeights[k] *
                                          extrapolation_.at(extrapolation_.steps[k], name).error.value(),
                                      2));
      names.push_back(fmt::format("{} ({:.2g} %)", name, 100 * *limit.error / std::abs(*limit.mean)));
    }

    std::vector<const PointState*> points(extrapolation_.steps.size());
    std::ranges::transform(extrapolation_.steps, points.begin(), [&](std::size_t k) { return &point(k); });
    const std::vector<double> growth = cheapest_growth(job_, points, goals);
    bool changed = false;
    for (std::size_t k = 0; k < points.size(); ++k)
      changed |= resample(extrapolation_.steps[k], grown(job_, *points[k], growth[k]));
    if (changed) say("sampling further, to cut the error of " + join(names, ", "));
  }

  const RunState& state_;
  const Job& job_;
  const LimitExtrapolation extrapolation_;
  Stage& stage_;
};

Stage first_stage(const RunState& state) {
  const Job& job = state.job;
  const std::vector<Point> systems = systems_of(job);
  std::vector<Plan> plans(systems.size());
  const double least_beta = job.ensemble == Ensemble::ground && !job.beta.empty() ? job.beta.front() : 0;
  parallel_for(systems.size(), state.threads(),
               [&](std::size_t k) { plans[k] = first_points(state, systems[k], k, least_beta); });
  Stage stage;
  for (std::size_t k = 0; k < systems.size(); ++k) {
    for (const PlannedPoint& planned : plans[k]) check_planned_point(job, planned);
    stage.plan.insert(stage.plan.end(), plans[k].begin(), plans[k].end());
    stage.news.push_back(fmt::format("{}: starting with {}", label_of(job, systems[k]), in_words(plans[k])));
  }
  return stage;
}

}  // namespace

Stage next_stage(const RunState& state) {
  if (state.points.empty()) return first_stage(state);
  const Results results = analyse_points(state);
  const std::size_t systems = systems_of(state.job).size();
  Stage stage{state.plan(), {}};
  for (std::size_t system = 0; system < systems; ++system)
    SystemPlanner(state, results.points, system, stage).plan();
  return stage;
}

}  // namespace rotorloop
