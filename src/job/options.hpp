// The one list of settings, which the command line, job files, Python and the run folder all use.
#pragma once

#include <functional>
#include <string_view>
#include <variant>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Which commands take a setting.
enum Command : unsigned { kRun = 1, kResume = 2, kExact = 4, kNmm = 8 };

using SettingValue = std::variant<std::monostate, bool, std::uint64_t, double, std::string, std::vector<int>,
                                  std::vector<double>, std::map<std::string, double>>;

struct Option {
  std::string key;
  std::string placeholder;  ///< Empty for a switch.
  std::string help;
  unsigned commands;
  std::function<void(Job&, std::string_view)> parse;
  std::function<SettingValue(const Job&)> value;
};

const std::vector<Option>& options();

/// "--wall-time" for "wall_time".
std::string option_name(std::string key);

/// "; did you mean ...?" if a known key is close to `key`, as an option or as it stands.
std::string suggestion(std::string_view key, unsigned commands, bool as_option);

/// Parses `settings` into `job`, refusing those that are not for `commands`, and checks the result.
Job apply_settings(Job job, const Settings& settings, unsigned commands);

/// Checks a job and fills in its defaults. `settings` say where values came from, for messages.
void check_job(Job& job, const Settings& settings = {});

std::string to_string(Ensemble ensemble);
std::string to_string(Boundary boundary);

/// The names of the observables that the sampler gives for a job, in the order they are shown.
std::vector<std::string> observable_names(const Job& job);

}  // namespace rotorloop
