#include "cli/launch.hpp"

#include <algorithm>

#include "devices/launcher.hpp"
#include "job/options.hpp"

namespace rotorloop {
namespace {

/// Empty if the job file cannot be read. That is reported later, and need only be possible on rank 0.
Settings settings_in_file(const Arguments& arguments) {
  try {
    return arguments.has_job_file() ? read_job_file(arguments.path) : Settings();
  } catch (const InputError&) {
    return {};
  }
}

bool wants_mpi(const Arguments& arguments) {
  Settings settings = merge_settings(settings_in_file(arguments), arguments.settings);
  std::erase_if(settings, [](const auto& setting) { return setting.first != "mpi"; });
  Job job;
  parse_settings(job, settings, kRun);
  return job.mpi;
}

std::string as_text(const Settings& settings) {
  std::string text;
  for (const auto& [key, setting] : settings) text += key + '\0' + setting.text + '\0';
  return text;
}

}  // namespace

std::unique_ptr<Ranks> ranks_for(const Arguments& arguments) {
  return was_launched_with_others() && wants_mpi(arguments) ? join_ranks() : std::make_unique<Ranks>();
}

void require_one_job(const Arguments& arguments, Ranks& ranks) {
  if (ranks.size() == 1) return;
  const std::string typed = arguments.command + '\0' + arguments.path + '\0' + as_text(arguments.settings);
  for (const std::string& mine : {typed, as_text(settings_in_file(arguments))}) {
    const std::vector<std::string> all = ranks.exchange(mine);
    const auto other =
        std::ranges::find_if(all, [&](const std::string& one) { return !one.empty() && one != all.front(); });
    if (other == all.end() || all.front().empty()) continue;
    throw InputError("rank " + std::to_string(other - all.begin()) +
                     " was given another job than rank 0, but ranks share one job; to run a job in each "
                     "task, give --no-mpi");
  }
}

bool is_left_to_first_process(const Arguments& arguments) {
  return was_launched_with_others() && launched_rank() > 0 && wants_mpi(arguments);
}

}  // namespace rotorloop
