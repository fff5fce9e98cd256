#include "runner/resuming.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "scheduling/annealing.hpp"

namespace rotorloop {
namespace {

/// How far a run has come.
struct Standing {
  std::size_t points = 0, met = 0;  ///< All points, and those that have stopped at their target errors.
  std::uint64_t sweeps = 0;         ///< The most sweeps that any point has made or is on its way to.

  void add(bool has_met, std::uint64_t point_sweeps) {
    ++points;
    met += has_met ? 1 : 0;
    sweeps = std::max(sweeps, point_sweeps);
  }
};

/// The job of a resumed run. Settings that belong to the machine or to the last allocation are not kept,
/// unless they change results.
Job resumed_job(const Job& stored, const Settings& changes, const Standing& standing, const Notify& notify) {
  const Checks checks(changes, kResume);
  for (const char* key : {"accuracy", "observables"}) {
    if (checks.given(key) && !stored.accuracy)
      checks.refuse(key, "it is for a run that converge began; use --target-error");
  }
  if (checks.given("target_error") && stored.accuracy)
    checks.refuse("target_error", "converge began this run, so it has an --accuracy instead");
  Job job = stored;
  if (job.backend != BackendChoice::reference) job.backend = BackendChoice::automatic;
  job.threads = 0;
  job.devices.clear();
  job.wall_time.reset();
  job.mpi = true;
  job = apply_settings(job, changes, kResume, kResume);
  if (job.sweeps < standing.sweeps)
    checks.refuse("sweeps", fmt::format("{} is fewer than the run's {}; give the new total", job.sweeps,
                                        standing.sweeps));

  if (standing.met == 0 || !checks.given("sweeps") || checks.given("target_error")) return job;
  if (standing.met == standing.points) {
    job.target_error.clear();
    notify(fmt::format("the target errors were met, so they are dropped, and the run goes on to {} sweeps",
                       job.sweeps));
  } else {
    notify(fmt::format(
        "{} of {} points have met the target errors, and stay as they are; to extend those too, give "
        "a smaller --target-error, or --target-error none",
        standing.met, standing.points));
  }
  return job;
}

/// Restarts each annealed point whose source may now end on other paths, and returns their number.
int restart_annealed(RunState& state) {
  int restarted = 0;
  for (const auto& line : annealing_lines(state)) {
    for (std::size_t k = 1; k < line.size(); ++k) {
      if (state.points[line[k - 1]].target_met) continue;
      PointState& point = state.points[line[k]];
      if (point.has_started()) ++restarted;
      point = {PlannedPoint(point), std::move(point.simulation), Replicas(point.replicas.size()), {}};
    }
  }
  return restarted;
}

}  // namespace

Job job_to_repeat(const Job& stored, const std::optional<Results>& results, const Settings& changes,
                  const Notify& notify) {
  Standing standing;
  if (results && results->run.finished) {
    for (const PointResult& point : results->points)
      standing.add(!stored.target_error.empty() && point.sweeps < stored.sweeps, point.sweeps);
  }
  return resumed_job(stored, changes, standing, notify);
}

bool asks_for_more(const Job& stored, const Job& resumed) {
  return resumed.sweeps != stored.sweeps || resumed.target_error != stored.target_error ||
         resumed.accuracy != stored.accuracy || resumed.observables != stored.observables;
}

void take_over_from_earlier_sampler(RunState& state, const Notify& notify) {
  const int stored = state.info.sampler_version, current = state.method->sampler_version();
  if (state.info.finished || stored == current) return;
  const std::string origin = fmt::format("the run was sampled with version {} of the {} basis's sampler",
                                         stored, state.method->name());
  if (stored > current) throw InputError(origin + ", which needs a newer rotorloop than " + version());
  notify(
      fmt::format("{}, and goes on with version {}; its results stay valid, but will equal those of an "
                  "unbroken run only within their errors",
                  origin, current));
  state.info.earlier_sampler_versions.push_back(stored);
  state.info.sampler_version = current;
}

void reopen(RunState& state, const Settings& changes, const Notify& notify) {
  Standing standing;
  for (const PointState& point : state.points)
    standing.add(point.target_met, point.target_met ? point.checked : point.sampling.sweeps);
  const Job job = resumed_job(state.job, changes, standing, notify);
  const Job stored = std::exchange(state.job, job);
  if (!asks_for_more(stored, job)) return;
  state.info.finished = false;
  if (job.accuracy) return;  // The next stage of converge does the rest.
  for (PointState& point : state.points) {
    point.sampling.sweeps = job.sweeps;
    if (job.target_error == stored.target_error || !point.target_met) continue;
    point.target_met = false;
    --point.checked;  // The new targets are then first checked where the point stands.
  }
  if (const int restarted = restart_annealed(state); restarted > 0)
    notify(fmt::format("{} annealed points start again, because the paths that they start from will change",
                       restarted));
}

}  // namespace rotorloop
