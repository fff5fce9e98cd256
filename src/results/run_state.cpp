#include "results/run_state.hpp"

#include <fmt/core.h>

#include "backend/interleaved_loops.hpp"
#include "sampling/tables.hpp"
#include "support/machine.hpp"

namespace rotorloop {

std::string version() { return ROTORLOOP_VERSION; }

RunState::RunState(Job complete_job) : job(std::move(complete_job)) {
  double replicas = 0, tables = 0, results = 0, packed = 0;
  const int threads = job.threads > 0 ? job.threads : usable_cores();
  const std::vector<Point> all = points_of(job);
  const double chains = static_cast<double>(all.size()) * job.replicas;
  for (const Point& point : all) {
    const PointView view = points.emplace_back(PointState{point, describe(job, point), {}}).view;
    replicas += job.replicas * Replica::bytes(view);
    tables = std::max(tables, Tables::bytes(view, TableSet::tuned));
    packed = std::max(packed, packed_bytes(view, threads, chains));
    results += 300.0 * CountsLayout(view).bin_size;
  }
  // Saving and loading hold a second copy of the replicas, sampling the packed paths, and building tables
  // some scratch.
  require_memory(replicas + std::max(replicas, packed) + 1.5 * tables + results,
                 fmt::format("--replicas {} at {} point{} of these --rotors, --slices and --mmax",
                             job.replicas, points.size(), points.size() == 1 ? "" : "s"));
  for (PointState& state : points) state.replicas.resize(job.replicas);
  info.version = version();
  info.finished = false;
}

Results analyse_run(const RunState& state) {
  Results results{state.job, state.info, {}, {}, {}};
  for (const PointState& point : state.points) {
    results.points.push_back(analyse_point(state.job, point));
    for (const Replica& replica : point.replicas) {
      if (point.view.local()) results.run.loop_updates += replica.cursor.sweep * point.view.grid.loops();
      results.run.directed_steps += replica.cursor.total_steps;
    }
  }
  analyse(results);
  return results;
}

}  // namespace rotorloop
