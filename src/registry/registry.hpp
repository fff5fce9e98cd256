// The one place that knows which methods there are, and which of them a job gets.
#pragma once

#include "method/method.hpp"

namespace rotorloop {

using Notify = std::function<void(const std::string&)>;

const std::vector<const Method*>& all_methods();

const Method& method_for(const Job& job);

/// What chooses a job's method. It is a parameter so that a method can be tried without being listed here.
using ChooseMethod = const Method& (*)(const Job& job);

/// Parses `settings` into `job`, refusing those that the commands in `accepted` do not take. Then fills in
/// the defaults for `command`, and makes the general checks and those of the job's method.
Job apply_settings(Job job, const Settings& settings, unsigned accepted, Command command);

/// complete(), for any command.
Job complete_for(Command command, Job job);

/// The job that a user asks of a command, with options over the settings of a job file. `notify` gets the
/// notes on them.
Job job_for(Command command, const Settings& in_file, const Settings& options, const Notify& notify);

/// The names of the observables that the sampler gives for a job, in the order in which they are shown.
std::vector<std::string> observable_names(const Method& method, const Job& job);

}  // namespace rotorloop
