#include "analysis/run_state.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "devices/machine.hpp"

namespace rotorloop {
namespace {

/// An entry of a profile, as a result and then as JSON.
constexpr double kResultBytesPerProfileEntry = 300;
/// Building a point's tables takes scratch besides.
constexpr double kTableOverhead = 1.5;

/// An upper bound, since the back end is not yet known.
double peak_bytes(const RunState& state) {
  const int threads = state.threads();
  const double all_replicas = static_cast<double>(state.points.size()) * state.job.replicas;
  double replicas = 0, tables = 0, in_threads = 0, results = 0;
  for (const PointState& point : state.points) {
    const Cost cost = point.simulation->cost();
    replicas += state.job.replicas * cost.replica_bytes;
    tables = std::max(tables, cost.table_bytes);
    const double advancing = std::min<double>(all_replicas, threads * cost.replicas_per_thread);
    in_threads = std::max(in_threads, advancing * cost.thread_bytes);
    results += kResultBytesPerProfileEntry * point.simulation->layout().profile_bin_size;
  }
  // Saving and loading hold up to a second copy of the replicas, at a time when no thread samples.
  return replicas + std::max(replicas, in_threads) + kTableOverhead * tables + results;
}

}  // namespace

RunState::RunState(Job complete_job, const Method& method, const std::optional<BinCapacities>& stored_bins)
    : job(std::move(complete_job)),
      method(&method),
      bins(stored_bins.value_or(bin_capacities_for(job.replicas))) {
  for (const Point& point : points_of(job))
    points.push_back({point, method.simulation(job, point, bins), {}, {}});
  require_memory(peak_bytes(*this), fmt::format("--replicas {} at {} of these --rotors, --slices and --mmax",
                                                job.replicas, counted(points.size(), "point")));
  for (PointState& point : points) point.replicas.resize(job.replicas);
  info.version = version();
  info.finished = false;
}

int RunState::threads() const { return job.threads > 0 ? job.threads : usable_cores(); }

}  // namespace rotorloop
