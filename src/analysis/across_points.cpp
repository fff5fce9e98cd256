// What several points give together: fits to tau = 0, and scans over g.
#include <algorithm>

#include "job/coordinates.hpp"
#include "rotorloop/results.hpp"
#include "statistics/fits.hpp"

namespace rotorloop {
namespace {

/// A row is a point's result or an extrapolation.
template <class Row>
using Group = std::vector<const Row*>;

/// The groups of two or more rows that differ only in one coordinate.
template <class Row>
std::vector<Group<Row>> groups_along(std::string_view key, const std::vector<Row>& rows) {
  std::vector<Point> points(rows.size());
  std::ranges::transform(rows, points.begin(), &Row::point);
  std::vector<Group<Row>> groups;
  for (const std::vector<std::size_t>& members : groups_differing_only_in(key, points)) {
    if (members.size() < 2) continue;
    Group<Row>& group = groups.emplace_back();
    for (const std::size_t member : members) group.push_back(&rows[member]);
  }
  return groups;
}

/// An observable against x(point), sorted. Empty if any value is undefined.
template <class Row, class X>
std::vector<Datum> curve_of(const Group<Row>& group, const std::string& name, const X& x) {
  std::vector<Datum> data;
  for (const Row* row : group) {
    const auto found = row->observables.find(name);
    if (found == row->observables.end() || !found->second.mean || !found->second.error) return {};
    data.push_back({x(row->point), *found->second.mean, *found->second.error});
  }
  std::ranges::sort(data, {}, &Datum::x);
  return data;
}

Extrapolation extrapolate(const Group<PointResult>& group, bool without_noise) {
  // Without noise there is room for the paper's general quadratic.
  const std::vector<int> powers =
      without_noise && group.size() > 2 ? std::vector{0, 1, 2} : std::vector{0, 2};
  Extrapolation row{without(group.front()->point, "slices"), {}};
  for (const auto& entry : group.front()->observables) {
    const std::vector<Datum> data =
        curve_of(group, entry.first, [](const Point& point) { return point.tau(); });
    row.observables[entry.first] = fit_powers(data, powers);
  }
  return row;
}

/// An observable X gets finite differences if the results also have its slope, which is called dX_dg.
template <class Row>
Scan scan_of(const Group<Row>& group) {
  const auto against_g = [&](const std::string& name) {
    return curve_of(group, name, [](const Point& point) { return point.g; });
  };
  Scan scan;
  scan.point = without(group.front()->point, "g");
  for (const Datum& slope : differences(against_g("K"))) scan.g.push_back(slope.x);
  for (const auto& entry : group.front()->observables) {
    const std::string slope_name = "d" + entry.first + "_dg";
    if (!group.front()->observables.contains(slope_name)) continue;
    for (const Datum& slope : differences(against_g(entry.first)))
      scan.slopes[slope_name].push_back({slope.y, slope.error});
  }
  scan.peak_direct = find_peak(against_g("dK_dg"));
  scan.peak_differences = find_steepest(against_g("K"));
  return scan;
}

template <class Row>
void add_scans(const std::vector<Row>& rows, std::vector<Scan>& scans) {
  for (const Group<Row>& group : groups_along("g", rows)) {
    Scan scan = scan_of(group);
    if (!scan.g.empty()) scans.push_back(std::move(scan));
  }
}

}  // namespace

void analyse(Results& results) {
  results.extrapolated.clear();
  results.scans.clear();
  for (const Group<PointResult>& group : groups_along("slices", results.points))
    results.extrapolated.push_back(extrapolate(group, results.run.backend == "nmm"));
  add_scans(results.points, results.scans);
  add_scans(results.extrapolated, results.scans);
}

}  // namespace rotorloop
