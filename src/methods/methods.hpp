// The one place that knows which methods there are, and which of them a job gets.
#pragma once

#include "method/method.hpp"

namespace rotorloop {

const std::vector<const Method*>& all_methods();

const Method& method_for(const Job& job);

/// What chooses a job's method. It is a parameter so that a method can be tried without being listed here.
using ChooseMethod = const Method& (*)(const Job& job);

/// Parses `settings` into `job`, refusing those that are not for `commands`. Then fills in the defaults, and
/// makes the general checks and those of the job's method.
Job apply_settings(Job job, const Settings& settings, unsigned commands);

/// The names of the observables that the sampler gives for a job, in the order in which they are shown.
std::vector<std::string> observable_names(const Method& method, const Job& job);

}  // namespace rotorloop
