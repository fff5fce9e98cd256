// Reads results.json back, so that a run still reports its results when its checkpoints are gone.
#include "job/coordinates.hpp"
#include "job/words.hpp"
#include "storage/json.hpp"

namespace rotorloop {
namespace {

std::optional<double> number_or_null(const Json& json) {
  return json.is_null() ? std::nullopt : std::optional(json.get<double>());
}

Estimate read_estimate(const Json& json) {
  return {number_or_null(json.at("mean")), number_or_null(json.at("error"))};
}

Observable read_observable(const Json& json) {
  Observable value{read_estimate(json), number_or_null(json.at("tau")), number_or_null(json.at("ess")),
                   number_or_null(json.at("rhat"))};
  try {
    value.verdict = parse_word<Verdict>(json.at("verdict").get<std::string>());
  } catch (const InputError& error) {
    throw DamagedData(std::string("the verdict ") + error.what());
  }
  return value;
}

std::vector<Estimate> read_curve(const Json& json) {
  std::vector<Estimate> curve;
  for (std::size_t k = 0; k < json.at("mean").size(); ++k)
    curve.push_back({number_or_null(json.at("mean").at(k)), number_or_null(json.at("error").at(k))});
  return curve;
}

template <class Read>
auto read_named(const Json& json, const Read& read) {
  std::map<std::string, decltype(read(json))> values;
  for (const auto& [name, item] : json.items()) values[name] = read(item);
  return values;
}

Histogram read_histogram(const Json& json) {
  Histogram histogram;
  json.at("values").get_to(histogram.values);
  json.at("counts").get_to(histogram.counts);
  json.at("normal").get_to(histogram.normal);
  histogram.kl = number_or_null(json.at("kl"));
  histogram.kl_floor = number_or_null(json.at("kl_floor"));
  return histogram;
}

PointResult read_point(const Json& json, const Point& point) {
  for (const Coordinate& coordinate : coordinates()) {
    require_whole(
        !json.contains(coordinate.key) || json.at(coordinate.key) == nullable(coordinate.shown(point)),
        "its points are not those of its job");
  }
  PointResult result;
  result.point = point;
  result.observables = read_named(json.at("observables"), read_observable);
  result.energies_cm = read_named(json.value("energies_cm", Json::object()), read_estimate);
  json.at("warnings").get_to(result.warnings);
  json.at("sweeps").get_to(result.sweeps);
  json.at("bins").get_to(result.bins);
  json.at("bin_sweeps").get_to(result.bin_sweeps);
  result.histogram_L = read_histogram(json.at("histogram_L"));
  result.profiles = read_named(json.at("profiles"), read_curve);
  result.correlation_length = read_estimate(json.at("correlation_length"));
  return result;
}

}  // namespace

Results results_from_json(std::string_view text) {
  return read_json(text, [](const Json& json) {
    const Header header = header_from(json);
    Results results;
    results.job = header.job;
    results.run = header.info;
    for (const Point& point : points_of(header.job))
      results.points.push_back(read_point(json.at("points").at(results.points.size()), point));
    analyse(results);
    return results;
  });
}

}  // namespace rotorloop
