#pragma once

#include <span>

#include "backend/turn.hpp"

namespace rotorloop {

/// With more chains than this a core is no faster, for it is bound by instructions.
constexpr std::size_t kInterleaved = 4;

/// Whether a point has directed loops, and a path small enough to be packed afresh in each turn.
inline bool interleaves(const PointView& point) { return point.directed() && point.grid.loops() <= 1 << 23; }

/// The most that `threads` hold in packed paths while they sample `replicas` of such points.
double packed_bytes(const PointView& point, int threads, double replicas);

/// The tuned form of walk(), for a whole turn of up to kInterleaved chains of one point. Each step of a
/// directed loop waits for the one before, so the steps of several chains are interleaved.
void sample_interleaved(std::span<const Chain> chains, Turn& turn);

}  // namespace rotorloop
