// The exit probabilities of a directed loop.
#pragma once

#include <array>

#include "model/model.hpp"
#include "sampling/directed_loop.hpp"

namespace rotorloop {

using ExitWeights = std::array<double, kExits>;

/// The rho that each exit from the odd plaquette `m` results in.
ExitWeights exit_weights(const Model& model, const Corners& m);

/// flows[k][l] = weights[k] * P(exit l | entrance k). It is symmetric, which is detailed balance,
/// and its diagonal, the bounces, is the least possible.
std::array<ExitWeights, kExits> exit_flows(const ExitWeights& weights);

}  // namespace rotorloop
