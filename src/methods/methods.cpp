#include "methods/methods.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "job/options.hpp"
#include "job/values.hpp"
#include "momentum/method.hpp"

namespace rotorloop {
namespace {

/// Also spells each name as the method does.
void check_targets(const Method& method, Job& job, const Checks& checks) {
  const std::vector<std::string> names = observable_names(method, job);
  std::map<std::string, double> targets;
  for (const auto& [typed, error] : job.target_error) {
    const auto name = std::ranges::find(names, normal_key(typed), normal_key);
    if (name == names.end())
      checks.refuse("target_error",
                    quote(typed) + " is not among this job's observables: " + join(names, " "));
    checks.positive("target_error", error);
    if (!targets.emplace(*name, error).second) checks.refuse("target_error", *name + " is given twice");
  }
  job.target_error = targets;
}

}  // namespace

const std::vector<const Method*>& all_methods() {
  static const std::vector<const Method*> all{&momentum::method()};
  return all;
}

const Method& method_for(const Job& /*job*/) { return momentum::method(); }

Job apply_settings(Job job, const Settings& settings, unsigned commands) {
  parse_settings(job, settings, commands);
  const Checks checks(settings);
  check_job(job, checks);
  const Method& method = method_for(job);
  method.check(job, checks);
  check_targets(method, job, checks);
  return job;
}

Job make_job(const Settings& settings) { return apply_settings({}, settings, kRun | kExact | kNmm); }

Job complete(Job job) { return apply_settings(std::move(job), {}, 0); }

std::vector<std::string> observable_names(const Method& method, const Job& job) {
  std::vector<std::string> names;
  for (const ObservableDefinition& definition : method.quantities().observables) {
    if (definition.is_given_for(job)) names.push_back(definition.name);
  }
  return names;
}

}  // namespace rotorloop
