#include "files/json.hpp"

#include <nlohmann/json.hpp>

#include "job/options.hpp"

namespace rotorloop {
namespace {

using Json = nlohmann::ordered_json;

std::string text_of(const Json& document) {
  return document.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

template <class T>
Json nullable(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json json_of(const Estimate& value) {
  return {{"mean", nullable(value.mean)}, {"error", nullable(value.error)}};
}

Json json_of(const Observable& value) {
  Json json = json_of(Estimate(value));
  json.update({{"tau", nullable(value.tau)},
               {"ess", nullable(value.ess)},
               {"rhat", nullable(value.rhat)},
               {"verdict", to_string(value.verdict)}});
  if (value.verdict != Verdict::ok) json["advice"] = advice(value.verdict);
  return json;
}

Json json_of(const Fit& fit) {
  Json json = json_of(Estimate(fit));
  json.update({{"coefficients", fit.coefficients},
               {"chi2", nullable(fit.chi2)},
               {"dof", fit.degrees_of_freedom},
               {"p_value", nullable(fit.p_value)}});
  return json;
}

Json json_of(const std::vector<Estimate>& curve) {
  Json means = Json::array(), errors = Json::array();
  for (const Estimate& value : curve)
    means.push_back(nullable(value.mean)), errors.push_back(nullable(value.error));
  return {{"mean", means}, {"error", errors}};
}

template <class T>
Json json_of(const std::map<std::string, T>& values) {
  Json json = Json::object();
  for (const auto& [name, value] : values) json[name] = json_of(value);
  return json;
}

Json json_of(const Point& point) {
  Json json{{"rotors", point.rotors},
            {"mmax", point.mmax},
            {"g", point.g},
            {"beta", point.beta > 0 ? Json(point.beta) : Json()},
            {"slices", point.slices > 0 ? Json(point.slices) : Json()},
            {"ensemble", to_string(point.ensemble)},
            {"boundary", to_string(point.boundary)}};
  if (point.temperature) json["temperature"] = *point.temperature;
  if (point.spacing) json["spacing"] = *point.spacing;
  return json;
}

Json json_of(const PointResult& result) {
  Json json = json_of(result.point);
  json["observables"] = json_of(result.observables);
  if (!result.energies_cm.empty()) json["energies_cm"] = json_of(result.energies_cm);
  json["warnings"] = result.warnings;
  if (result.profiles.empty()) return json;
  const Histogram& histogram = result.histogram_L;
  json.update({{"sweeps", result.sweeps}, {"bins", result.bins}, {"bin_sweeps", result.bin_sweeps}});
  json["histogram_L"] = {{"values", histogram.values},
                         {"counts", histogram.counts},
                         {"normal", histogram.normal},
                         {"kl", nullable(histogram.kl)},
                         {"kl_floor", nullable(histogram.kl_floor)}};
  json["profiles"] = json_of(result.profiles);
  json["correlation_length"] = json_of(result.correlation_length);
  return json;
}

Json json_of(const Extrapolation& row) {
  Json json = json_of(row.point);
  json.erase("slices");
  json["observables"] = json_of(row.observables);
  return json;
}

Json json_of(const Scan& scan) {
  Json json = json_of(scan.point);
  json.update({{"g", scan.g},
               {"slopes", json_of(scan.slopes)},
               {"peak_direct", json_of(scan.peak_direct)},
               {"peak_differences", json_of(scan.peak_differences)}});
  return json;
}

template <class T>
Json array_of(const std::vector<T>& rows) {
  Json json = Json::array();
  for (const T& row : rows) json.push_back(json_of(row));
  return json;
}

Json header(const Job& job, const RunInfo& info) {
  const unsigned command = info.backend == "exact" ? kExact : info.backend == "nmm" ? kNmm : kRun;
  Json settings;
  for (const Option& option : options()) {
    if ((option.commands & command) == 0) continue;
    std::visit(
        [&]<class T>(const T& value) {
          Json& entry = settings[option.key];
          if constexpr (!std::is_same_v<T, std::monostate>) entry = value;
        },
        option.value(job));
  }
  return {{"format", kFormat},
          {"job", settings},
          {"run",
           {{"version", info.version},
            {"backend", info.backend},
            {"hardware", info.hardware},
            {"ranks", info.ranks},
            {"seconds", info.seconds},
            {"loop_updates", info.loop_updates},
            {"directed_steps", info.directed_steps},
            {"finished", info.finished}}}};
}

/// A setting as a user would type it.
std::string typed(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_primitive()) return value.dump();
  std::string text;
  for (const auto& [key, item] : value.items())
    text += (text.empty() ? "" : ",") + (value.is_object() ? key + "=" : "") + item.dump();
  return text;
}

}  // namespace

std::string header_to_json(const Job& job, const RunInfo& info) { return text_of(header(job, info)); }

std::pair<Job, RunInfo> header_from_json(std::string_view text) {
  int format = 0;
  try {
    const Json json = Json::parse(text, [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
      if (depth > 8) throw std::runtime_error("nested too deeply");
      return true;
    });
    format = json.at("format").get<int>();
    if (format <= kFormat) {
      Settings settings;
      for (const auto& [key, value] : json.at("job").items()) {
        if (!value.is_null()) settings[key] = {typed(value), key};
      }
      const Json& run = json.at("run");
      RunInfo info;
      run.at("version").get_to(info.version), run.at("backend").get_to(info.backend),
          run.at("hardware").get_to(info.hardware);
      run.at("ranks").get_to(info.ranks), run.at("seconds").get_to(info.seconds),
          run.at("finished").get_to(info.finished);
      return {make_job(settings), info};
    }
  } catch (const std::exception& error) {
    throw std::runtime_error(std::string("its job cannot be read: ") + error.what());
  }
  throw InputError("the run has format " + std::to_string(format) + ", which needs a newer rotorloop than " +
                   version());
}

std::string to_json(const Results& results) {
  Json json = header(results.job, results.run);
  json["points"] = array_of(results.points);
  json["extrapolated"] = array_of(results.extrapolated);
  json["scans"] = array_of(results.scans);
  return text_of(json);
}

std::string to_json(const CpuInfo& cpu, const GpuList& gpus) {
  Json list = Json::array();
  for (const GpuInfo& gpu : gpus.gpus) {
    list.push_back({{"number", gpu.number},
                    {"name", gpu.name},
                    {"capability", {gpu.major, gpu.minor}},
                    {"multiprocessors", gpu.multiprocessors},
                    {"memory_bytes", gpu.memory_bytes},
                    {"problem", gpu.problem}});
  }
  return text_of(
      {{"format", kFormat},
       {"cpu", {{"name", cpu.name}, {"cores", cpu.cores}, {"instruction_sets", cpu.instruction_sets}}},
       {"gpus", list},
       {"gpu_problem", gpus.problem}});
}

std::string to_json(const Benchmark& benchmark) {
  Json timings = Json::array();
  for (const Timing& t : benchmark.timings) {
    timings.push_back({{"backend", t.backend},
                       {"g", t.g},
                       {"replicas", t.replicas},
                       {"threads", t.threads},
                       {"loops_per_second", t.loops_per_second},
                       {"times_reference", t.times_reference}});
  }
  return text_of({{"format", kFormat},
                  {"timings", timings},
                  {"cuda_equals_cpu", nullable(benchmark.cuda_equals_cpu)},
                  {"gpu_problem", benchmark.gpu_problem}});
}

}  // namespace rotorloop
