// The job that a run has recorded in JSON, as settings again.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Reads the settings from the JSON text of the object "job". Each is as a user would type it, with its key
/// as its origin. Throws InputError.
Settings recorded_settings(const std::string& job_object);

/// The settings that repeat the run in a run.json or a results.json: all but its folder, and what belongs to
/// the machine that it ran on. `name` is the file's, for messages.
Settings settings_to_repeat(const std::string& document, const std::string& name);

}  // namespace rotorloop
