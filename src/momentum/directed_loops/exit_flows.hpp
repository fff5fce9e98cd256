// The probabilities with which a directed loop leaves a plaquette, and the tables that hold them.
#pragma once

#include <array>
#include <span>

#include "model/bond_matrices.hpp"
#include "momentum/directed_loops/exits.hpp"

namespace rotorloop::momentum {

using ExitWeights = std::array<double, kExits>;

/// The rho that each exit from the odd plaquette `m` results in.
ExitWeights exit_weights(const BondMatrices& bond, const Corners& m);

/// Solves the directed-loop equations (Syljuasen and Sandvik, Phys. Rev. E 66, 046701, 2002). The result is
/// flows[k][l] = weights[k] * P(exit l | entrance k). It is symmetric, which is detailed balance, and its
/// diagonal, the bounces, is as small as possible.
std::array<ExitWeights, kExits> exit_flows(const ExitWeights& weights);

/// These fill the tables of TabulatedExits. The rows and the fractions have exit_rows_size() entries each,
/// and the table of end passes has two entries for each m.
std::size_t exit_rows_size(const PointView& view);
void fill_exit_rows(const BondMatrices& bond, const PointView& view, std::span<std::uint16_t> rows,
                    std::span<std::uint16_t> fractions, int threads);
void fill_end_passes(const BondMatrices& bond, std::span<std::uint32_t> passes);

}  // namespace rotorloop::momentum
