// Which basis a job is sampled in.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

/// An option of a job that the momentum basis cannot honour, and why.
struct Obstacle {
  std::string key, reason;
};

std::optional<Obstacle> obstacle_to_momentum_basis(const Job& job);

/// Never `automatic`.
Basis basis_of(const Job& job);

}  // namespace rotorloop
