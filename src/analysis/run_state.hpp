// All that a run knows, and all that a checkpoint holds.
#pragma once

#include <set>

#include "method/method.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

struct PointState {
  Point point;
  std::unique_ptr<Simulation> simulation;
  Replicas replicas;
  /// Columns and counters that were added to the method after these replicas began.
  std::set<std::string> missing;

  std::uint64_t checked = 0;  ///< The measured sweeps at which --target-error was last looked at.
  bool target_met = false;

  /// Warm-up included; 0 if the replica has not started.
  [[nodiscard]] std::uint64_t sweeps_of(std::size_t replica) const {
    return replicas[replica] ? replicas[replica]->sweeps() : 0;
  }
};

struct RunState {
  Job job;
  const Method* method;
  BinCapacities bins;
  RunInfo info;  ///< Its counts of updates are worked out when the results are.
  std::vector<PointState> points;

  /// Before the first sweep. Throws InputError, before it allocates, if the job will not fit in memory.
  /// A stored run passes the bins that it began with.
  RunState(Job complete_job, const Method& method, const std::optional<BinCapacities>& stored_bins = {});

  /// For analysing and saving, which one rank does while the others wait.
  [[nodiscard]] int threads() const;
  [[nodiscard]] std::uint64_t warmup() const { return job.warmup.value_or(0); }
  [[nodiscard]] std::uint64_t last_sweep() const { return warmup() + job.sweeps; }
  [[nodiscard]] std::uint64_t measured_sweeps(const PointState& point, std::size_t replica) const {
    return point.replicas[replica] ? point.replicas[replica]->sweeps_after(warmup()) : 0;
  }
};

}  // namespace rotorloop
