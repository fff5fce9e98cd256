// All that a run knows, and all that a checkpoint holds.
#pragma once

#include "rotorloop/results.hpp"
#include "sampling/replica.hpp"

namespace rotorloop {

struct PointState {
  Point point;
  PointView view;                 ///< Without tables.
  std::vector<Replica> replicas;  ///< One that has not started does not exist().
  std::uint64_t checked = 0;      ///< The measured sweeps at which --target-error was last looked at.
  bool target_met = false;

  [[nodiscard]] std::uint64_t measured(const Replica& replica) const {
    return replica.cursor.sweep - std::min(replica.cursor.sweep, view.warmup);
  }
};

struct RunState {
  Job job;
  RunInfo info;  ///< Its counts are worked out when the results are.
  std::vector<PointState> points;

  /// Before the first sweep. Throws InputError, before it allocates, if the job will not fit in memory.
  explicit RunState(Job complete_job);
};

/// The replicas' sums as observables, with errors, verdicts and warnings.
PointResult analyse_point(const Job& job, const PointState& state);

/// Whether the errors asked for are reached, and can be trusted.
bool meets_targets(const Job& job, const PointState& state);

Results analyse_run(const RunState& state);

/// Fills in `energies_cm`, if the job has laboratory units.
void add_laboratory_units(const Job& job, PointResult& result);

/// Fills in `histogram_L`, `profiles` and `correlation_length`; the observables are there already.
void add_profiles(const PointState& state, PointResult& result);

}  // namespace rotorloop
