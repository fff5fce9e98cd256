#include "analysis/averages.hpp"

#include <cmath>

#include "analysis/rows.hpp"

namespace rotorloop {
namespace {

/// With fewer realisations, their scatter is below half its true size in more than one case in seven.
constexpr std::size_t kFewestRealisations = 4;

// The scatter between the realisations already includes their own errors. By chance it can be smaller than
// those, which then give the error instead.
template <class Row>
Mean mean_over(const Group<Row>& group, const ValueKey& key) {
  const std::vector<Datum> data = curve_of(group, key, &Point::pattern);
  Mean result;
  result.verdict = verdict_of<Row>(group, key);
  if (data.empty()) return result;
  const auto count = static_cast<double>(data.size());
  double mean = 0, scatter = 0, variance = 0;
  for (const Datum& datum : data) mean += datum.y / count;
  for (const Datum& datum : data) {
    scatter += std::pow(datum.y - mean, 2) / (count * (count - 1));
    variance += std::pow(datum.error / count, 2);
  }
  result.mean = mean;
  result.error = std::sqrt(std::max(scatter, variance));
  result.statistical = std::sqrt(variance);
  const bool realisations_differ = group.front()->point.filling < 1;
  if (result.verdict == Verdict::ok && realisations_differ && data.size() < kFewestRealisations)
    result.verdict = Verdict::too_few_patterns;
  return result;
}

template <class Row>
void add_averages(const std::vector<Row>& rows, const Quantities& quantities,
                  std::vector<Average>& averages) {
  for (const Group<Row>& group : groups_along("pattern", &Point::pattern, rows)) {
    Average& average = averages.emplace_back();
    average.point = group.front()->point;
    average.patterns = static_cast<int>(group.size());
    inherit_doubts(average, group);
    combine_values(average, group, quantities, [&](const ValueKey& key) { return mean_over(group, key); });
    std::erase_if(average.derived, [](const auto& entry) { return !entry.second.mean; });
  }
}

}  // namespace

std::vector<Average> averages_in(const Results& results, const Quantities& quantities) {
  std::vector<Average> averages;
  if (results.job.accuracy) {
    add_averages(results.converged, quantities, averages);
  } else {
    add_averages(results.points, quantities, averages);
    add_averages(results.extrapolated, quantities, averages);
  }
  return averages;
}

}  // namespace rotorloop
