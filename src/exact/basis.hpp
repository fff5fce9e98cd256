// Whether the momentum states up to mmax hold what `exact` has found, and which basis to try next.
#pragma once

#include "rotorloop/results.hpp"
#include "solvers/solvers.hpp"

namespace rotorloop {

/// How far the truncation is from harmless, as a multiple of what gets a warning. `values` are
/// those of a diagonalisation.
double truncation_of(const Point& point, const Values& values);

/// Returns point.mmax if the next larger basis would take more than about a minute.
int next_mmax(const Point& point, bool has_blocks);

/// Moves what `values` say about the gap and the basis into `result`.
void take_gap_and_basis(Values& values, PointResult& result);

}  // namespace rotorloop
