// Writes results.csv: a row for each observable at each point, with every digit.
#include "storage/results_csv.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "job/coordinates.hpp"
#include "methods/methods.hpp"

namespace rotorloop {
namespace {

std::string cell(const std::optional<double>& value) { return value ? fmt::format("{}", *value) : ""; }

std::string cell_of(const CoordinateValue& value) {
  if (const int* whole = std::get_if<int>(&value)) return std::to_string(*whole);
  if (const double* real = std::get_if<double>(&value)) return cell(*real);
  const auto* word = std::get_if<std::string>(&value);
  return word != nullptr ? *word : "";
}

std::string line(std::vector<std::string> start, const std::vector<std::string>& rest) {
  start.insert(start.end(), rest.begin(), rest.end());
  return join(start, ",") + "\n";
}

}  // namespace

std::vector<std::string> observables_in_order(const Results& results) {
  std::set<std::string> present;
  for (const PointResult& point : results.points) {
    for (const auto& entry : point.observables) present.insert(entry.first);
  }
  std::vector<std::string> names;
  for (const ObservableDefinition& definition : method_for(results.job).quantities().observables) {
    if (present.erase(definition.name) > 0) names.push_back(definition.name);
  }
  names.insert(names.end(), present.begin(), present.end());
  return names;
}

std::string to_csv(const Results& results) {
  std::vector<std::string> keys;
  for (const Coordinate& coordinate : coordinates()) keys.push_back(coordinate.key);
  std::string text = line(keys, {"observable", "mean", "error", "tau", "ess", "rhat", "verdict"});

  const std::vector<std::string> names = observables_in_order(results);
  for (const PointResult& result : results.points) {
    std::vector<std::string> place;
    for (const Coordinate& coordinate : coordinates()) place.push_back(cell_of(coordinate.get(result.point)));
    for (const std::string& name : names) {
      if (!result.observables.contains(name)) continue;
      const Observable& value = result.observables.at(name);
      text += line(place, {name, cell(value.mean), cell(value.error), cell(value.tau), cell(value.ess),
                           cell(value.rhat), to_string(value.verdict)});
    }
    for (const auto& [name, energy] : result.energies_cm)
      text += line(place, {name + "_cm", cell(energy.mean), cell(energy.error), "", "", "", ""});
  }
  return text;
}

}  // namespace rotorloop
