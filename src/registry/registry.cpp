#include "registry/registry.hpp"

#include <algorithm>

#include "angle/method.hpp"
#include "core/text.hpp"
#include "job/advice.hpp"
#include "job/basis.hpp"
#include "job/values.hpp"
#include "momentum/method.hpp"

namespace rotorloop {
namespace {

/// An observable that the option `key` names, as the method spells it.
std::string known_observable(const std::string& typed, const std::vector<std::string>& names,
                             const std::string& key, const Checks& checks) {
  const auto name = std::ranges::find(names, normal_key(typed), normal_key);
  if (name == names.end())
    checks.refuse(key, quote(typed) + " is not among this job's observables: " + join(names, " "));
  return *name;
}

void check_observables(const Method& method, Job& job, const Checks& checks) {
  const std::vector<std::string> names = observable_names(method, job);
  std::map<std::string, double> targets;
  for (const auto& [typed, error] : job.target_error) {
    const std::string name = known_observable(typed, names, "target_error", checks);
    checks.positive("target_error", error);
    if (!targets.emplace(name, error).second) checks.refuse("target_error", name + " is given twice");
  }
  job.target_error = targets;
  for (std::string& name : job.observables) {
    name = known_observable(name, names, "observables", checks);
    if (std::ranges::count(job.observables, name) > 1) checks.refuse("observables", name + " is given twice");
  }
}

}  // namespace

const std::vector<const Method*>& all_methods() {
  static const std::vector<const Method*> all{&momentum::method(), &angle::method()};
  return all;
}

const Method& method_for(const Job& job) {
  return basis_of(job) == Basis::angle ? angle::method() : momentum::method();
}

Job apply_settings(Job job, const Settings& settings, unsigned accepted, Command command) {
  parse_settings(job, settings, accepted);
  const Checks checks(settings, command);
  check_job(job, checks);
  const Method& method = method_for(job);
  method.check(job, checks);
  check_observables(method, job, checks);
  return job;
}

Job make_job(const Settings& settings) { return apply_settings({}, settings, kJobCommands, kRun); }

Job complete_for(Command command, Job job) { return apply_settings(std::move(job), {}, 0, command); }

Job complete(Job job) { return complete_for(kRun, std::move(job)); }

Job job_for(Command command, const Settings& in_file, const Settings& options, const Notify& notify) {
  if (command == kConverge) {  // It would pass over what it chooses itself, which only a file may hold.
    Job unused;
    parse_settings(unused, options, kConverge);
  }
  const Settings settings = merge_settings(in_file, options);
  Job job = apply_settings({}, settings, kJobCommands, command);
  for (const std::string& note : notes_on(settings, command)) notify(note);
  return job;
}

std::vector<std::string> observable_names(const Method& method, const Job& job) {
  std::vector<std::string> names;
  for (const ObservableDefinition& definition : method.quantities().observables) {
    if (definition.is_given_for(job)) names.push_back(definition.symbol.name);
  }
  return names;
}

}  // namespace rotorloop
