#include "storage/header.hpp"

#include "job/cells.hpp"
#include "job/options.hpp"
#include "job/recorded_job.hpp"
#include "job/words.hpp"
#include "registry/registry.hpp"
#include "storage/json.hpp"

namespace rotorloop {
namespace {

/// A stored job goes through the same checks as a typed one.
Job stored_job(const Json& stored) {
  try {
    return make_job(recorded_settings(stored.dump()));
  } catch (const InputError& error) {
    throw DamagedData(std::string("its job cannot be read: ") + error.what());
  }
}

}  // namespace

std::string json_text(const Json& document) {
  return document.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json parse_json(std::string_view text) {
  constexpr int kDeepest = 16;  // Copying and printing a document recurse.
  return Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    require_whole(depth <= kDeepest, "its JSON is nested too deeply");
    return true;
  });
}

Json header_json(const Job& job, const RunInfo& info) {
  const Command sampling = job.accuracy ? kConverge : kRun;
  const Command command = info.backend == "exact" ? kExact : info.backend == "nmm" ? kNmm : sampling;
  Json settings;
  for (const Option& option : options()) {
    if ((option.commands & command) != 0) settings[option.key] = nullable(option.value(job));
  }
  if (command != sampling && !has_vacancies(job))
    settings.erase("seed");  // A solver has no other use for it.
  Json run{{"version", info.version},
           {"backend", info.backend},
           {"basis", word_for(basis_of(job))},
           {"hardware", info.hardware},
           {"ranks", info.ranks},
           {"seconds", info.seconds},
           {"loop_updates", info.loop_updates},
           {"directed_steps", info.directed_steps},
           {"finished", info.finished}};
  if (info.sampler_version > 0) {
    run["sampler_version"] = info.sampler_version;
    run["earlier_sampler_versions"] = info.earlier_sampler_versions;
  }
  return {{"format", kFormat}, {"job", settings}, {"run", run}};
}

Header header_from(const Json& document) {
  Header header;
  document.at("format").get_to(header.format);
  if (header.format > kFormat) {
    throw InputError("the run has format " + std::to_string(header.format) +
                     ", which needs a newer rotorloop than " + version());
  }
  header.job = stored_job(document.at("job"));
  const Json& run = document.at("run");
  run.at("version").get_to(header.info.version);
  run.at("backend").get_to(header.info.backend);
  header.info.basis = basis_of(header.job);
  run.at("hardware").get_to(header.info.hardware);
  run.at("ranks").get_to(header.info.ranks);
  run.at("seconds").get_to(header.info.seconds);
  run.at("loop_updates").get_to(header.info.loop_updates);
  run.at("directed_steps").get_to(header.info.directed_steps);
  run.at("finished").get_to(header.info.finished);
  header.info.sampler_version =
      run.value("sampler_version", 1);  // Up to rotorloop 1.1 there was only version 1.
  run.value("earlier_sampler_versions", Json::array()).get_to(header.info.earlier_sampler_versions);
  const std::vector<int>& earlier = header.info.earlier_sampler_versions;
  const int first_version = earlier.empty() ? header.info.sampler_version : earlier.front();
  header.job.has_model_of_1_1 = header.info.basis == Basis::angle && first_version == 1;
  return header;
}

std::string header_to_json(const Job& job, const RunInfo& info) { return json_text(header_json(job, info)); }

Header header_from_json(std::string_view text) { return read_json(text, header_from); }

}  // namespace rotorloop
