// How many directed loops a sweep has. Warm-up tunes the number from counts; after that it is fixed,
// because a number that depended on the path would bias the result.
#pragma once

#include "sampling/state.hpp"

namespace rotorloop {

/// The rate is in loops for this many sweeps, so that long loops can be rarer than one a sweep.
constexpr std::uint64_t kRatePeriod = 256;

/// The directed-loop steps to aim at in a sweep, given the loops' mean length. `auto` gives them more
/// as they grow, for then cluster-loops slow down. Loops much longer than the grid mean an ordered chain,
/// where cluster-loops win again. bench/updates.py measures this choice.
ROTORLOOP_SHARED double steps_wanted(const PointView& view, double length) {
  const double loops = view.grid.loops();
  if (view.updates != Updates::automatic) return loops;
  const double least = view.grid.thermal || view.grid.ring ? 0.5 : 0.2;  // Only they change sector.
  const double disordered = larger(0.0, smaller(1.0, 4 * (1.75 - length / loops)));
  const double share = least + disordered * smaller(2.8, length / 8000);
  return larger(64.0, share * loops);
}

ROTORLOOP_SHARED std::uint64_t loop_rate_for(const PointView& view, double length) {
  return static_cast<std::uint64_t>(larger(1.0, kRatePeriod * steps_wanted(view, length) / length));
}

/// Before anything is counted, assume loops that run the length of the path a few times.
ROTORLOOP_SHARED std::uint64_t first_loop_rate(const PointView& view) {
  return view.directed() ? loop_rate_for(view, 4.0 * view.grid.beads) : 0;
}

ROTORLOOP_SHARED std::uint64_t loops_in_sweep(const Cursor& cursor) {
  const std::uint64_t left = kRatePeriod - cursor.sweep % kRatePeriod;
  return left * cursor.loop_rate / kRatePeriod - (left - 1) * cursor.loop_rate / kRatePeriod;
}

/// Whether the sweep has had its `loops` directed loops.
ROTORLOOP_SHARED bool loops_done(const Cursor& cursor, std::uint64_t loops) {
  return cursor.head.gap == 0 && cursor.loops >= loops;
}

/// Moves the cursor to the start of the next sweep.
ROTORLOOP_SHARED void next_sweep(const PointView& view, Cursor& cursor) {
  ++cursor.sweep;
  cursor.total_steps += cursor.steps();
  if (cursor.sweep <= view.warmup && view.directed()) {
    cursor.recent_loops += cursor.loops;
    cursor.recent_steps += cursor.steps();
    const bool due = (cursor.sweep & (cursor.sweep - 1)) == 0 || cursor.sweep == view.warmup;
    if (due && cursor.recent_loops > 0) {
      // A few loops hold most of the steps, so a small sample runs short: let the rate grow slowly.
      const double length =
          static_cast<double>(cursor.recent_steps) / static_cast<double>(cursor.recent_loops);
      cursor.loop_rate = smaller(loop_rate_for(view, larger(1.0, length)), 4 * cursor.loop_rate);
      if (cursor.recent_loops >= 256) cursor.recent_loops /= 4, cursor.recent_steps /= 4;
    }
  }
  cursor.draws = cursor.loops = cursor.measured_loops = cursor.visits = 0;
  cursor.colour = view.local() ? 0 : view.grid.colours();
}

}  // namespace rotorloop
