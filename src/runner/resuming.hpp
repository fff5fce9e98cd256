// What the options of `resume` do to a stored run.
#pragma once

#include "registry/registry.hpp"
#include "state/run_state.hpp"

namespace rotorloop {

/// The job with which a run whose checkpoints are gone starts again. `results` are its last, if it has any.
Job job_to_repeat(const Job& stored, const std::optional<Results>& results, const Settings& changes,
                  const Notify& notify);

/// Whether a resumed job has other sweeps, targets or accuracy.
bool asks_for_more(const Job& stored, const Job& resumed);

/// Changes the job of a run, and reopens the points of which the new job asks more. `notify` is told of
/// anything that the user may not expect.
void reopen(RunState& state, const Settings& changes, const Notify& notify);

/// Lets an unfinished run go on with today's sampler, and tells `notify` if another version made its sweeps
/// so far. All versions sample the same weights, so the sums stay valid. Throws InputError if the run's
/// version is newer.
void take_over_from_earlier_sampler(RunState& state, const Notify& notify);

}  // namespace rotorloop
