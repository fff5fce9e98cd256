// What several points give together: fits to tau = 0, and scans over g.
#include <algorithm>
#include <tuple>

#include "rotorloop/results.hpp"
#include "statistics/fits.hpp"

namespace rotorloop {
namespace {

/// The rows (points or extrapolations) that agree in `key`, for each key that has several, in order.
template <class Row, class Key>
std::vector<std::vector<const Row*>> groups_of(const std::vector<Row>& rows, const Key& key) {
  std::map<decltype(key(Point())), std::size_t> places;
  std::vector<std::vector<const Row*>> groups;
  for (const Row& row : rows) {
    const auto [place, fresh] = places.emplace(key(row.point), groups.size());
    if (fresh) groups.emplace_back();
    groups[place->second].push_back(&row);
  }
  std::erase_if(groups, [](const auto& group) { return group.size() < 2; });
  return groups;
}

/// An observable against x(point), sorted. Empty if any value is undefined.
template <class Row, class X>
std::vector<Datum> curve(const std::vector<const Row*>& group, const std::string& name, const X& x) {
  std::vector<Datum> data;
  for (const Row* row : group) {
    const auto found = row->observables.find(name);
    if (found == row->observables.end() || !found->second.mean || !found->second.error) return {};
    data.push_back({x(row->point), *found->second.mean, *found->second.error});
  }
  std::ranges::sort(data, {}, &Datum::x);
  return data;
}

template <class Row>
void add_scans(const std::vector<Row>& rows, std::vector<Scan>& scans) {
  for (const auto& group :
       groups_of(rows, [](const Point& p) { return std::tuple(p.rotors, p.beta, p.slices); })) {
    const auto against_g = [&](const char* name) {
      return curve(group, name, [](const Point& p) { return p.g; });
    };
    Scan scan;
    scan.point = group.front()->point;
    scan.point.g = 0;
    scan.point.spacing.reset();
    for (const Datum& slope : differences(against_g("K"))) scan.g.push_back(slope.x);
    for (const auto& [name, of] : {std::pair{"dK_dg", "K"}, {"dL2_dg", "L2"}}) {
      for (const Datum& slope : differences(against_g(of)))
        scan.slopes[name].push_back({slope.y, slope.error});
    }
    scan.peak_direct = find_peak(against_g("dK_dg"));
    scan.peak_differences = find_steepest(against_g("K"));
    if (!scan.g.empty()) scans.push_back(scan);
  }
}

}  // namespace

void analyse(Results& results) {
  results.extrapolated.clear();
  results.scans.clear();
  for (const auto& group :
       groups_of(results.points, [](const Point& p) { return std::tuple(p.rotors, p.beta, p.g); })) {
    // Without noise there is room for the paper's general quadratic.
    const std::vector<int> powers =
        results.run.backend == "nmm" && group.size() > 2 ? std::vector{0, 1, 2} : std::vector{0, 2};
    Extrapolation& row = results.extrapolated.emplace_back();
    row.point = group.front()->point;
    row.point.slices = 0;
    for (const auto& entry : group.front()->observables) {
      row.observables[entry.first] =
          fit_powers(curve(group, entry.first, [](const Point& p) { return p.tau(); }), powers);
    }
  }
  add_scans(results.points, results.scans);
  add_scans(results.extrapolated, results.scans);
}

}  // namespace rotorloop
