// How converge samples a point: its warm-up, its window, and how sweeps are split between length and
// replicas. None of it depends on the hardware.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

// `time` is an autocorrelation time in sweeps, or 0 if none is known.

/// The sampling of a short first run, from which the sweeps that are needed can be estimated.
Sampling first_sampling(const Job& job, double time);

/// Whether the warm-up is much of the cost.
bool is_short_beside_warmup(const Sampling& sampling);

bool is_warmup_too_short(const Sampling& sampling, double time);
Sampling with_longer_warmup(const Job& job, Sampling sampling, double time);

/// A longer sampling for a point whose errors cannot be trusted yet.
Sampling to_be_trusted(const Job& job, const PointState& point, double time);

/// A sampling with about `growth` times the point's sweeps in all, as far as the limits allow.
Sampling grown(const Job& job, const PointState& point, double growth);

/// The most replicas that converge gives a point of its own accord.
int most_replicas(const Job& job, const Simulation& simulation);
/// The most sweeps that a point may get, in all its replicas together.
double most_sweeps(const Job& job, const PointState& point);

/// A variance that is a sum with a part for each point, and falls as those are sampled further.
struct VarianceGoal {
  std::vector<double> parts;
  double allowed = 0;
};

/// The factors by which to multiply the sweeps of each point, so that all goals are met at the least cost.
std::vector<double> cheapest_growth(const Job& job, const std::vector<const PointState*>& points,
                                    const std::vector<VarianceGoal>& goals);

}  // namespace rotorloop
