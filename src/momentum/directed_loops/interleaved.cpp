#include "momentum/directed_loops/interleaved.hpp"

#include <algorithm>
#include <array>

#include "momentum/directed_loops/packed_walker.hpp"

namespace rotorloop::momentum {
namespace {

// The heads are copied to a local array, and every loop over it is unrolled, so that they stay in registers.

template <std::size_t kCount>
ALWAYS_INLINE void take_heads(PackedWalker* walkers, std::array<PackedHead, kCount>& heads) {
#pragma GCC unroll 4
  for (std::size_t k = 0; k < kCount; ++k) heads[k] = walkers[k].head();
}

template <std::size_t kCount>
ALWAYS_INLINE void return_heads(PackedWalker* walkers, const std::array<PackedHead, kCount>& heads) {
#pragma GCC unroll 4
  for (std::size_t k = 0; k < kCount; ++k) walkers[k].head() = heads[k];
}

/// Gives each walker one step in every turn, until one runs out of draws or of loops. Returns the
/// number of turns.
template <std::size_t kCount>
__attribute__((noinline)) std::ptrdiff_t take_turns(PackedWalker* walkers, const StepTables& shared_tables,
                                                    const std::uint16_t* exit_rows) {
  const StepTables tables = shared_tables;  // On the stack they need no register to point at them.
  std::ptrdiff_t end_turn = PTRDIFF_MAX;
  for (std::size_t k = 0; k < kCount; ++k) end_turn = std::min(end_turn, walkers[k].begin_turns());
  std::array<PackedHead, kCount> heads;
  take_heads(walkers, heads);

  // Around an unusual step all heads are stored, not only that walker's. Then no head has to survive a call,
  // and the ordinary steps have every register to themselves.
  const auto slowly = [&](const auto& rest_of_step) __attribute__((always_inline)) {
    return_heads(walkers, heads);
    end_turn = std::min(end_turn, rest_of_step());
    take_heads(walkers, heads);
  };
  std::ptrdiff_t turn = 0;
  for (; turn < end_turn; ++turn) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kCount; ++k) walkers[k].step(heads[k], tables, exit_rows, turn, slowly);
  }

  return_heads(walkers, heads);
  for (std::size_t k = 0; k < kCount; ++k) walkers[k].end_turns(turn);
  return turn;
}

/// Chooses the form that was compiled for this many walkers.
template <std::size_t kMost = kInterleaved>
std::ptrdiff_t take_turns(std::span<PackedWalker> walkers, const StepTables& tables, const PointView& view) {
  if constexpr (kMost > 1) {
    if (walkers.size() < kMost) return take_turns<kMost - 1>(walkers, tables, view);
  }
  return take_turns<kMost>(walkers.data(), tables, view.exit_rows.data);
}

/// Attaches a walker to its replica's next open loop. Returns false if the goal or the stint's
/// end comes first.
bool attach_to_next_loop(PackedWalker& walker, SweepDriver& driver) {
  while (driver.reach_directed_loops(walker.replica())) {
    walker.attach();
    if (!walker.finished()) return true;
    walker.detach();
  }
  return false;
}

}  // namespace

void sample_interleaved(std::span<const ReplicaView> replicas, SweepDriver& driver) {
  std::vector<PackedWalker> walkers;
  for (const ReplicaView& replica : replicas) {
    if (!driver.reach_directed_loops(replica)) continue;
    walkers.emplace_back(driver.view(), replica);
    if (!attach_to_next_loop(walkers.back(), driver)) walkers.pop_back();
  }
  if (walkers.empty()) return;

  const StepTables tables(walkers.front().path());
  do {
    const std::ptrdiff_t turns = take_turns(walkers, tables, driver.view());
    for (auto walker = walkers.begin(); walker != walkers.end();) {
      const bool finished = walker->finished();
      if (finished) walker->detach();
      const bool goes_on = !finished || attach_to_next_loop(*walker, driver);
      walker = goes_on ? walker + 1 : walkers.erase(walker);
    }
    if (!driver.spend(static_cast<int>(turns * std::ssize(walkers)))) break;
  } while (!walkers.empty());
  for (PackedWalker& walker : walkers) walker.detach();
}

}  // namespace rotorloop::momentum
