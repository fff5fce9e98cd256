#include "exact/basis.hpp"

#include <algorithm>
#include <cmath>

#include "job/limits.hpp"
#include "model/rotor.hpp"

namespace rotorloop {
namespace {

double missed_K_in(const Values& values) { return values.contains(kMissedK) ? values.at(kMissedK) : 0; }

}  // namespace

// What the basis misses also shifts the levels of a rotor in its wells. That must be small beside K, and
// beside the energies that decide between those levels, which in deep wells can be far smaller.
double truncation_of(const Point& point, const Values& values) {
  constexpr double kHarmlessShare = 3e-3, kRounding = 1e-9;
  const double temperature = point.ensemble == Ensemble::thermal ? 1 / point.beta : 0;
  const double deciding = point.g + RotorPotential(point).field_strength() + temperature + values.at("gap");
  const double energy = std::max(kRounding, std::min(values.at("K") / point.rotors, deciding));
  return std::max(values.at(kEdgeWeight) / limits::kEdgeWeight,
                  missed_K_in(values) / (kHarmlessShare * energy));
}

int next_mmax(const Point& point, bool has_blocks) {
  constexpr double kGrowth = 1.3, kGroundStates = 1.2e6, kThermalStates = 2000, kThermalStatesInBlocks = 4000;
  constexpr int kLargest = limits::kAngles / 4;
  const double most_states = point.ensemble == Ensemble::ground ? kGroundStates
                             : has_blocks                       ? kThermalStatesInBlocks
                                                                : kThermalStates;
  const int affordable = static_cast<int>((std::pow(most_states, 1.0 / point.rotors) - 1) / 2);
  const int wanted = std::max(static_cast<int>(kGrowth * point.mmax),
                              point.mmax + std::max(2, point.barrier > 0 ? point.wells : 0));
  return std::max(point.mmax, std::min({wanted, affordable, kLargest}));
}

// The gap is a difference of two energies, and a tunnelling splitting can be far below what the truncation or
// rounding does to each. Its error is then a bound on that.
void take_gap_and_basis(Values& values, PointResult& result) {
  constexpr double kRounding = 1e-10, kNegligibleShare = 1e-3;
  if (!values.contains("gap")) return;
  const Point& point = result.point;
  const double gap = values.at("gap"), edge = values.at(kEdgeWeight);
  const double uncertainty =
      point.rotors * (kRounding + missed_K_in(values) + edge * point.mmax * point.mmax);
  result.derived["gap"] = {{{gap, uncertainty > kNegligibleShare * gap ? uncertainty : 0}}};
  if (truncation_of(point, values) > 1)
    result.doubts.push_back({DoubtKind::basis_too_small, {}, {{"edge_weight", edge}, {"mmax", point.mmax}}});
  for (const char* name : {"gap", kEdgeWeight, kMissedK}) values.erase(name);
}

}  // namespace rotorloop
