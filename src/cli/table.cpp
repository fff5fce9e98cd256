#include "cli/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "job/coordinates.hpp"
#include "storage/results_csv.hpp"

namespace rotorloop {
namespace {

/// A fit with a smaller p-value is marked.
constexpr double kPoorFit = 0.01;

struct Cell {
  std::string heading, text;
};

/// What tells a point from the others. A coordinate in laboratory units stands before the one that it
/// restates.
std::vector<Cell> cells_of(const Job& job, const Point& point, std::string_view left_out = "") {
  std::vector<Cell> cells;
  const auto add = [&](const Coordinate& coordinate) {
    const CoordinateValue value = coordinate.shown(point);
    if (coordinate.heading.empty() || coordinate.key == left_out) return;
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

std::string label_of(const Job& job, const Point& point, std::string_view left_out = "") {
  std::vector<std::string> parts;
  for (const Cell& cell : cells_of(job, point, left_out)) parts.push_back(cell.heading + " = " + cell.text);
  return join(parts, ", ");
}

std::string mark(const Estimate& /*value*/) { return ""; }
std::string mark(const Observable& value) { return value.verdict == Verdict::ok ? "" : "*"; }
std::string mark(const Fit& fit) { return fit.p_value.value_or(1) < kPoorFit ? "!" : ""; }

/// A row for each item, with those of its `values` that are named.
template <class Item, class Values>
std::string table_of(const Job& job, const std::vector<Item>& items, Values Item::*values,
                     const TextRow& names) {
  std::vector<TextRow> rows(1);
  for (const Cell& cell : cells_of(job, items.front().point)) rows[0].push_back(cell.heading);
  rows[0].insert(rows[0].end(), names.begin(), names.end());
  for (const Item& item : items) {
    TextRow& row = rows.emplace_back();
    for (const Cell& cell : cells_of(job, item.point)) row.push_back(cell.text);
    for (const std::string& name : names) {
      const auto found = (item.*values).find(name);
      row.push_back(found == (item.*values).end() ? "-"
                                                  : format_estimate(found->second) + mark(found->second));
    }
  }
  return aligned(rows);
}

std::string notes_of(const Results& results) {
  std::string notes;
  for (const Scan& scan : results.scans) {
    if (!scan.peak_direct.mean && !scan.peak_differences.mean) continue;
    notes += fmt::format("dK/dg peaks at g = {} (direct), {} (finite differences) for {}\n",
                         format_estimate(scan.peak_direct), format_estimate(scan.peak_differences),
                         label_of(results.job, scan.point, "g"));
  }
  for (const PointResult& point : results.points) {
    for (const std::string& warning : point.warnings)
      notes += fmt::format("warning ({}): {}\n", label_of(results.job, point.point), warning);
  }
  if (!results.run.finished) notes += "The run is not finished.\n";
  return notes;
}

}  // namespace

std::string aligned(const std::vector<TextRow>& rows) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c)
      text += fmt::format("{}{:>{}}", c == 0 ? "" : "  ", row[c], widths[c]);
    text += "\n";
  }
  return text;
}

std::string format_estimate(const Estimate& value) {
  constexpr double kRoundsToTwo = 1.95;  // An error that starts with a 1 gets a second digit.
  if (!value.mean) return "-";
  if (!value.error) return fmt::format("{:.6g}(?)", *value.mean);
  if (*value.error == 0) return fmt::format("{:.10g}", *value.mean);
  int place = static_cast<int>(std::floor(std::log10(*value.error)));
  if (*value.error < kRoundsToTwo * std::pow(10.0, place)) --place;
  const double unit = std::pow(10.0, place);
  if (place <= 0) return fmt::format("{:.{}f}({:.0f})", *value.mean, -place, *value.error / unit);
  const auto rounded = [&](double number) { return std::round(number / unit) * unit + 0.0; };  // Never -0.
  return fmt::format("{:.0f}({:.0f})", rounded(*value.mean), rounded(*value.error));
}

std::string to_table(const Results& results) {
  const Job& job = results.job;
  if (results.points.empty()) return "";
  const TextRow names = observables_in_order(results);
  std::string text = table_of(job, results.points, &PointResult::observables, names);
  if (job.rotational_constant)
    text +=
        "\nEnergies in 1/cm:\n" + table_of(job, results.points, &PointResult::energies_cm, {"K", "gV", "E"});
  if (!results.extrapolated.empty()) {
    const std::string fits = table_of(job, results.extrapolated, &Extrapolation::observables, names);
    text += "\nExtrapolated to tau = 0:\n" + fits;
    if (fits.find('!') != std::string::npos)
      text += fmt::format("! A poor fit (p < {}): use smaller time steps.\n", kPoorFit);
  }
  const std::string notes = notes_of(results);
  return notes.empty() ? text : text + "\n" + notes;
}

}  // namespace rotorloop
