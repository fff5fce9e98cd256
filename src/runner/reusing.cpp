#include "runner/reusing.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "job/options.hpp"
#include "rotorloop/run.hpp"
#include "storage/run_folder.hpp"

namespace rotorloop {
namespace {

/// The options that would make `job` another run than the stored one.
std::vector<std::string> differences_between(const Job& stored, const Job& job, const Settings& given) {
  std::vector<std::string> names;
  for (const Option& option : options()) {
    const bool is_drawn = (option.key == "seed" || option.key == "warmup") && !given.contains(option.key);
    const bool is_chosen = option.key == "replicas" && job.replicas == kAutoReplicas;
    const bool is_fixed =
        (option.commands & kResume) == 0 && (option.commands & (job.accuracy ? kConverge : kRun)) != 0;
    if (is_fixed && !is_drawn && !is_chosen && option.value(job) != option.value(stored))
      names.push_back(option_name(option.key));
  }
  if (job.accuracy.has_value() != stored.accuracy.has_value()) return {"its command"};
  return names;
}

}  // namespace

std::optional<Settings> changes_to_reuse(const Job& job, const Settings& given) {
  if (job.output.empty()) throw InputError("reuse: it needs --output, the folder to reuse");
  if (!RunFolder::holds_run(job.output)) return std::nullopt;
  const Job stored = report(job.output).job;
  if (const std::vector<std::string> names = differences_between(stored, job, given); !names.empty()) {
    throw InputError(fmt::format("reuse: the run in {} differs in {}; choose another --output",
                                 quote(job.output.string()), join(names, ", ")));
  }

  Settings changes;
  for (const auto& [key, setting] : given) {
    const unsigned needed = kResume | (job.accuracy ? kConverge : kRun);
    if ((find_option(key)->commands & needed) == needed) changes[key] = setting;
  }
  changes.erase("sweeps");
  if (job.sweeps > stored.sweeps)
    changes["sweeps"].text = std::to_string(job.sweeps);  // A longer run will do.
  if (!job.accuracy) changes.emplace("target_error", Setting{"none", ""});
  return changes;
}

}  // namespace rotorloop
