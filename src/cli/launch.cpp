#include "cli/launch.hpp"

#include <algorithm>

#include "devices/launcher.hpp"
#include "job/options.hpp"

namespace rotorloop {
namespace {

std::string as_text(const Settings& settings) {
  std::string text;
  for (const auto& [key, setting] : settings) text += key + '\0' + setting.text + '\0';
  return text;
}

}  // namespace

Launch::Launch(const Arguments& arguments) : arguments_(arguments) {
  try {
    if (arguments.has_job_file()) in_file_ = read_job_file(arguments.path);
  } catch (const InputError& error) {
    file_error_ = error;
  }
}

const Settings& Launch::settings_in_file() const {
  if (file_error_) throw InputError(*file_error_);
  return in_file_;
}

bool Launch::shares_with_others() const {
  if (!was_launched_with_others()) return false;
  Settings settings = merge_settings(in_file_, arguments_.settings);
  std::erase_if(settings, [](const auto& setting) { return setting.first != "mpi"; });
  Job job;
  parse_settings(job, settings, kRun);
  return job.mpi;
}

std::unique_ptr<Ranks> Launch::ranks() const {
  return shares_with_others() ? join_ranks() : std::make_unique<Ranks>();
}

void Launch::require_one_job(Ranks& ranks) const {
  if (ranks.size() == 1) return;
  const std::string typed = arguments_.command + '\0' + arguments_.path + '\0' + as_text(arguments_.settings);
  for (const std::string& mine : {typed, as_text(in_file_)}) {
    const std::vector<std::string> all = ranks.exchange(mine);
    const auto other =
        std::ranges::find_if(all, [&](const std::string& one) { return !one.empty() && one != all.front(); });
    if (other == all.end() || all.front().empty()) continue;
    throw InputError("rank " + std::to_string(other - all.begin()) +
                     " was given another job than rank 0, but ranks share one job; to run a job in each "
                     "task, give --no-mpi");
  }
}

bool Launch::is_left_to_first_process() const { return shares_with_others() && launched_rank() > 0; }

}  // namespace rotorloop
