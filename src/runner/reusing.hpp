// Running a job again in the folder that it has filled before, as a notebook's cell does.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

/// The settings with which resume() makes the run in job.output that of `job`; empty if there is no run yet.
/// `given` are those that made the job. Throws InputError if the run is of another job.
std::optional<Settings> changes_to_reuse(const Job& job, const Settings& given);

}  // namespace rotorloop
