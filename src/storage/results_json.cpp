// Writes results.json, which docs/files.md describes. results_reader.cpp reads it back.
#include "job/coordinates.hpp"
#include "storage/json.hpp"

namespace rotorloop {
namespace {

Json json_of(const Estimate& value) {
  return {{"mean", nullable(value.mean)}, {"error", nullable(value.error)}};
}

Json json_of(const Observable& value) {
  Json json = json_of(Estimate(value));
  json["tau"] = nullable(value.tau);
  json["ess"] = nullable(value.ess);
  json["rhat"] = nullable(value.rhat);
  json["verdict"] = to_string(value.verdict);
  if (value.verdict != Verdict::ok) json["advice"] = advice(value.verdict);
  return json;
}

Json json_of(const Fit& fit) {
  Json json = json_of(Estimate(fit));
  json["coefficients"] = fit.coefficients;
  json["chi2"] = nullable(fit.chi2);
  json["dof"] = fit.degrees_of_freedom;
  json["p_value"] = nullable(fit.p_value);
  return json;
}

Json json_of(const std::vector<Estimate>& curve) {
  Json means = Json::array();
  Json errors = Json::array();
  for (const Estimate& value : curve) {
    means.push_back(nullable(value.mean));
    errors.push_back(nullable(value.error));
  }
  return {{"mean", means}, {"error", errors}};
}

template <class T>
Json json_of(const std::map<std::string, T>& values) {
  Json json = Json::object();
  for (const auto& [name, value] : values) json[name] = json_of(value);
  return json;
}

Json json_of(const Point& point) {
  Json json;
  for (const Coordinate& coordinate : coordinates()) {
    const bool applies = !std::holds_alternative<std::monostate>(coordinate.get(point));
    if (applies) json[coordinate.key] = nullable(coordinate.shown(point));
  }
  return json;
}

Json json_of(const Histogram& histogram) {
  return {{"values", histogram.values},
          {"counts", histogram.counts},
          {"normal", histogram.normal},
          {"kl", nullable(histogram.kl)},
          {"kl_floor", nullable(histogram.kl_floor)}};
}

Json json_of(const PointResult& result) {
  Json json = json_of(result.point);
  json["observables"] = json_of(result.observables);
  if (!result.energies_cm.empty()) json["energies_cm"] = json_of(result.energies_cm);
  json["warnings"] = result.warnings;
  const bool sampled = result.bin_sweeps > 0;
  if (!sampled) return json;
  json["sweeps"] = result.sweeps;
  json["bins"] = result.bins;
  json["bin_sweeps"] = result.bin_sweeps;
  json["histogram_L"] = json_of(result.histogram_L);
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
  json["g"] = scan.g;
  json["slopes"] = json_of(scan.slopes);
  json["peak_direct"] = json_of(scan.peak_direct);
  json["peak_differences"] = json_of(scan.peak_differences);
  return json;
}

template <class T>
Json array_of(const std::vector<T>& rows) {
  Json json = Json::array();
  for (const T& row : rows) json.push_back(json_of(row));
  return json;
}

}  // namespace

std::string to_json(const Results& results) {
  Json json = header_json(results.job, results.run);
  json["points"] = array_of(results.points);
  json["extrapolated"] = array_of(results.extrapolated);
  json["scans"] = array_of(results.scans);
  return json_text(json);
}

}  // namespace rotorloop
