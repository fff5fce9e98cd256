#include "job/recorded_job.hpp"

#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "job/advice.hpp"
#include "job/limits.hpp"
#include "job/words.hpp"

namespace rotorloop {
namespace {

using Json = nlohmann::ordered_json;

std::string typed_form(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_primitive()) return value.dump();
  std::vector<std::string> items;
  for (const auto& [key, item] : value.items())
    items.push_back((value.is_object() ? key + "=" : "") + typed_form(item));
  return join(items, ",");
}

/// Writes a recorded cell as an inline table of TOML, whose lists of numbers look as they do in JSON.
std::string typed_cell(const Json& cell) {
  std::vector<std::string> entries;
  for (const auto& [key, lists] : cell.items()) entries.push_back(Json(key).dump() + " = " + lists.dump());
  return "{" + join(entries, ", ") + "}";
}

/// Keeps only the members of the top level for which keep(key) holds, since results can be large.
template <class Keep>
Json parse_object(const std::string& text, const Keep& keep) {
  try {
    return Json::parse(text, [&](int depth, Json::parse_event_t event, Json& value) {
      if (depth > limits::kJobFileNesting) throw InputError("its JSON is nested too deeply");
      return depth != 1 || event != Json::parse_event_t::key || keep(value.get<std::string>());
    });
  } catch (const Json::exception& error) {
    throw InputError(std::string("its JSON cannot be read: ") + error.what());
  }
}

Settings settings_in(const Json& job) {
  if (!job.is_object()) throw InputError("it has no object 'job', as a run's run.json and results.json do");
  Settings settings;
  for (const auto& [key, value] : job.items()) {
    if (find_option(key) == nullptr)
      throw InputError("unknown key " + quote(key) + suggestion(key, kJobCommands, false));
    if (value.is_null()) continue;
    settings[key] = {key == "lattice" && value.is_object() ? typed_cell(value) : typed_form(value), key};
  }
  return settings;
}

}  // namespace

Settings recorded_settings(const std::string& job_object) {
  return settings_in(parse_object(job_object, [](const std::string& /*key*/) { return true; }));
}

Settings settings_to_repeat(const std::string& document, const std::string& name) {
  Settings settings;
  try {
    const Json kept = parse_object(document, [](const std::string& key) { return key == "job"; });
    settings = settings_in(kept.value("job", Json()));
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what());
  }
  for (const char* key : {"output", "save", "threads", "devices", "wall_time", "mpi"}) settings.erase(key);
  // The back end is kept only if it is the reference, which may draw other numbers than the others.
  if (settings["backend"].text != word_for(BackendChoice::reference)) settings.erase("backend");
  for (auto& [key, setting] : settings) setting.origin = name + ": " + key;
  return settings;
}

}  // namespace rotorloop
