#include "analysis/averages.hpp"

#include <cmath>

#include "analysis/rows.hpp"
#include "model/couplings.hpp"

namespace rotorloop {
namespace {

/// With fewer realisations, their scatter is below half its true size in more than one case in seven.
constexpr std::size_t kFewestRealisations = 4;

/// In a small or dilute lattice, the few realisations may all lack what is rare, such as a close pair, and
/// then agree with each other. The pairs of nearest neighbours show this, because their true mean is known.
template <class Row>
bool are_typical(const Group<Row>& group) {
  constexpr double kErrors = 4, kHarmlessShare = 0.015;
  Point nearest = group.front()->point;
  nearest.range = 1;
  const auto count = static_cast<double>(group.size());
  const double expected = pairs_of(nearest);
  double excess = 0, squares = 0;
  for (const Row* row : group) {
    nearest.pattern = row->point.pattern;
    const Couplings couplings(nearest);
    double pairs = 0;
    for (int rotor = 0; rotor < nearest.rotors; ++rotor)
      couplings.each_partner(rotor, [&](int /*other*/, const Coupling& /*J*/) { pairs += 0.5; });
    excess += (pairs - expected) / count;
    squares += std::pow(pairs - expected, 2) / count;
  }
  const double error = std::sqrt(std::max(0.0, squares - excess * excess) / (count - 1));
  return std::abs(excess) <= std::max(kErrors * error, kHarmlessShare * expected);
}

// The scatter between the realisations already includes their own errors. By chance it can be smaller than
// those, which then give the error instead.
template <class Row>
Mean mean_over(const Group<Row>& group, const ValueKey& key, bool are_too_few) {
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
  if (result.verdict == Verdict::ok && are_too_few) result.verdict = Verdict::too_few_patterns;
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
    const bool are_too_few =
        average.point.filling < 1 && (group.size() < kFewestRealisations || !are_typical(group));
    combine_values(average, group, quantities,
                   [&](const ValueKey& key) { return mean_over(group, key, are_too_few); });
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
