#include "job/labels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "job/cells.hpp"
#include "job/coordinates.hpp"
#include "job/options.hpp"

namespace rotorloop {

std::vector<CoordinateText> coordinate_texts(const Job& job, Point point, const Keys& left_out) {
  // A full chain needs the same columns as the chains with vacancies beside it.
  if (has_vacancies(job)) point.size = extent_of(point);
  std::vector<CoordinateText> cells;
  const auto add = [&](const Coordinate& coordinate) {
    const CoordinateValue value = coordinate.shown(point);
    if (coordinate.heading.empty() || std::ranges::count(left_out, coordinate.key) > 0) return;
    const bool is_set = coordinate.get(point) != coordinate.get(Point());
    const bool may_be_left_out = coordinate.is_shown_only_in_scans || (coordinate.is_optional && !is_set);
    if (may_be_left_out && list_length(job, coordinate.options.front()) < 2) return;
    const bool has_unit = job.rotational_constant && !coordinate.laboratory_unit.empty();
    const std::string heading = coordinate.heading + (has_unit ? "/" + coordinate.laboratory_unit : "");
    if (const int* whole = std::get_if<int>(&value)) cells.push_back({heading, std::to_string(*whole)});
    if (const double* real = std::get_if<double>(&value))
      cells.push_back({heading, fmt::format("{:.6g}", *real)});
    if (const auto* word = std::get_if<std::string>(&value)) cells.push_back({heading, *word});
  };
  for (const Coordinate& coordinate : coordinates()) {
    if (!coordinate.follows.empty()) continue;
    for (const Coordinate& other : coordinates()) {
      if (other.follows == coordinate.key) add(other);
    }
    add(coordinate);
  }
  return cells;
}

std::string label_of(const Job& job, const Point& point, const Keys& left_out) {
  std::vector<std::string> parts;
  for (const CoordinateText& cell : coordinate_texts(job, point, left_out))
    parts.push_back(cell.heading + " = " + cell.text);
  return join(parts, ", ");
}

}  // namespace rotorloop
