// What to tell a user whose input is probably not what they meant.
#pragma once

#include <string_view>

#include "job/options.hpp"

namespace rotorloop {

/// Returns "; did you mean ...?" if `key` is close to a known key or is the paper's symbol for one, and
/// otherwise nothing. `as_option` spells the suggestion as an option.
std::string suggestion(std::string_view key, unsigned commands, bool as_option);

/// Notes on options that change nothing in this job.
std::vector<std::string> notes_on_idle_options(const Job& job);

/// Notes on settings that are valid but look like a slip, or that a command has no use for.
std::vector<std::string> notes_on(const Settings& settings, Command command);

}  // namespace rotorloop
