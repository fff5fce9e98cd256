#include "angle/estimators/missed_order.hpp"

#include <algorithm>
#include <cmath>

#include "method/extras.hpp"
#include "model/rotor.hpp"

namespace rotorloop::angle {

// The ordering modes put at most order2 / N into S(q) at any wave, and disorder adds about 1. A peak counts
// if it is well above both, and also holds a fair share of the N that perfect order would give.
void doubt_order(PointResult& result) {
  constexpr double kMargin = 1.5, kLeastShare = 0.05, kErrors = 4;
  const Estimate& order2 = result.observables.at("order2");
  if (!order2.error || !result.profiles.contains("structure_factor")) return;
  const double rotors = result.point.rotors;
  double highest =
      std::max(kMargin * ((*order2.mean + kErrors * *order2.error) / rotors + 1), kLeastShare * rotors);

  std::vector<std::vector<double>> axes;
  from_extra(result.extras.at("wave_numbers"), axes);
  std::optional<Doubt> doubt;
  const std::vector<Estimate>& S = result.profiles.at("structure_factor");
  for (std::size_t wave = 0; wave < S.size(); ++wave) {
    if (!S[wave].error || *S[wave].mean - kErrors * *S[wave].error <= highest) continue;
    Doubt found{DoubtKind::order_elsewhere, {"order2", "binder"}, {{"peak", *S[wave].mean}}};
    bool is_uniform = true;
    for (std::size_t k = 0, rest = wave; k < axes.size(); rest /= axes[k++].size()) {
      const double q = axes[k][rest % axes[k].size()];
      found.numbers["q" + std::to_string(k + 1)] = q;
      is_uniform &= q == std::round(q);
    }
    if (is_uniform && RotorPotential(result.point).polarises())
      continue;  // That moment is induced, and is no order.
    highest = *S[wave].mean - kErrors * *S[wave].error;
    doubt = found;
  }
  if (doubt) result.doubts.push_back(*doubt);
}

}  // namespace rotorloop::angle
