#include "state/run_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include "core/text.hpp"
#include "devices/machine.hpp"
#include "devices/parallel.hpp"
#include "job/cells.hpp"
#include "registry/registry.hpp"

namespace rotorloop {
namespace {

/// The memory that one entry of a profile takes, as a result and then as JSON.
constexpr double kResultBytesPerProfileEntry = 300;
/// Building a point's tables takes scratch besides.
constexpr double kTableOverhead = 1.5;

}  // namespace

void check_planned_point(const Job& job, const PlannedPoint& planned) {
  Job plain = job;
  plain.accuracy.reset();
  plain.basis = basis_of(job);
  if (job.size.empty()) {
    plain.rotors = extent_of(planned.point);
  } else {
    plain.size = {planned.point.size};
  }
  if (planned.point.mmax > 0) plain.mmax = planned.point.mmax;
  plain.filling = {planned.point.filling};
  plain.patterns = 1;
  plain.temperature.clear();
  plain.beta_per_cell.reset();
  plain.beta = {planned.point.beta};
  plain.slices = {planned.point.slices};
  plain.warmup = planned.sampling.warmup;
  plain.sweeps = planned.sampling.sweeps;
  plain.replicas = std::max(0, planned.sampling.replicas);  // The 0 stands for `auto`.
  plain.window = planned.sampling.window;
  complete(plain);
}

bool PointState::has_started() const {
  return std::ranges::any_of(replicas, [](const auto& replica) { return replica != nullptr; });
}

RunState::RunState(Job complete_job, const Method& method, const std::optional<BinCapacities>& stored_bins)
    : job(std::move(complete_job)),
      method(&method),
      bins(stored_bins.value_or(bin_capacities_for(job.replicas))) {
  Plan plan;
  for (const Point& point : points_of(job))
    plan.push_back({point, {job.warmup.value_or(0), job.sweeps, job.replicas, job.window}});
  follow(plan);
  info.version = version();
  info.basis = basis_of(job);
  info.sampler_version = method.sampler_version();
  info.finished = false;
}

std::unique_ptr<Simulation> RunState::simulation_for(const PlannedPoint& planned) const {
  Job own = job;
  own.warmup = planned.sampling.warmup;
  own.window = planned.sampling.window;
  return method->simulation(own, planned.point, bins);
}

// The estimate is an upper bound, since the back end is not yet known.
void RunState::require_memory_for(const Plan& plan) const {
  double all_replicas = 0;
  for (const PlannedPoint& planned : plan) all_replicas += planned.sampling.replicas;
  const int threads_at_hand = threads();
  double replicas = 0, tables = 0, in_threads = 0, results = 0;
  for (const PlannedPoint& planned : plan) {
    const std::unique_ptr<Simulation> simulation = simulation_for(planned);
    const Cost cost = simulation->cost();
    replicas += planned.sampling.replicas * cost.replica_bytes;
    tables = std::max(tables, cost.table_bytes);
    const double advancing = std::min<double>(all_replicas, threads_at_hand * cost.replicas_per_thread);
    in_threads = std::max(in_threads, advancing * cost.thread_bytes);
    results += kResultBytesPerProfileEntry * simulation->layout().profile_bin_size;
  }
  // Saving and loading hold up to a second copy of the replicas, at a time when no thread samples.
  require_memory(replicas + std::max(replicas, in_threads) + kTableOverhead * tables + results,
                 fmt::format("--replicas {} at {} of this size and with these --slices", job.replicas,
                             counted(plan.size(), "point")));
}

Plan RunState::plan() const { return {points.begin(), points.end()}; }

void RunState::follow(const Plan& plan) {
  require_memory_for(plan);
  points.resize(plan.size());
  for (std::size_t k = 0; k < plan.size(); ++k) {
    PointState& point = points[k];
    if (!point.simulation || point.sampling.warmup != plan[k].sampling.warmup) {
      if (point.simulation) replaced_.push_back(std::move(point.simulation));
      point = {plan[k], simulation_for(plan[k]), {}, {}};
    }
    point.sampling = plan[k].sampling;
    point.replicas.resize(point.sampling.replicas);
  }
}

void RunState::work_out_expected_errors() {
  std::vector<PointState*> lacking;
  for (PointState& point : points) {
    if (!point.expected_errors && point.has_started()) lacking.push_back(&point);
  }
  if (lacking.empty()) return;
  parallel_for(lacking.size(), threads(), [&](std::size_t k) {
    lacking[k]->expected_errors = lacking[k]->simulation->expected_errors();
  });
}

int RunState::threads() const { return job.threads > 0 ? job.threads : usable_cores(); }

}  // namespace rotorloop
