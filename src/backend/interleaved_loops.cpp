#include "backend/interleaved_loops.hpp"

#include <utility>

#include "backend/loop_lane.hpp"

namespace rotorloop {
namespace {

/// Gives each lane a step in every round, until one runs out of draws or of loops. Returns the rounds.
/// The heads' places are locals, so that they stay in registers.
template <std::size_t... kLane>
__attribute__((noinline)) std::ptrdiff_t take_rounds(LoopLane* lanes, const StepTables& shared,
                                                     std::index_sequence<kLane...> /*lanes*/) {
  const StepTables tables = shared;
  const std::uint16_t* const rows = lanes->chain().tables->view().exit_rows.data;
  std::ptrdiff_t limit = std::min({lanes[kLane].begin_rounds()...});
  std::array places{lanes[kLane].place()...};
  const auto rarely = [&](const auto& step) __attribute__((always_inline)) {
    ((lanes[kLane].place() = places[kLane]), ...);
    limit = std::min(limit, step());
    ((places[kLane] = lanes[kLane].place()), ...);
  };
  std::ptrdiff_t round = 0;
  for (; round < limit; ++round) (lanes[kLane].step(places[kLane], tables, rows, round, rarely), ...);
  ((lanes[kLane].place() = places[kLane], lanes[kLane].end_rounds(round)), ...);
  return round;
}

template <std::size_t kMost = kInterleaved>
std::ptrdiff_t take_rounds(std::span<LoopLane> lanes, const StepTables& tables) {
  if constexpr (kMost > 1) {
    if (lanes.size() < kMost) return take_rounds<kMost - 1>(lanes, tables);
  }
  return take_rounds(lanes.data(), tables, std::make_index_sequence<kMost>());
}

/// Attaches a lane to its chain's next open loop, if the turn gets that far.
bool engage(LoopLane& lane, Turn& turn) {
  while (turn.reach_loops(lane.chain())) {
    lane.attach();
    if (!lane.finished()) return true;
    lane.detach();
  }
  return false;
}

}  // namespace

double packed_bytes(const PointView& point, int threads, double replicas) {
  if (!interleaves(point)) return 0;
  return std::min(replicas, static_cast<double>(kInterleaved) * threads) * PlaquetteGrid::bytes(point.grid);
}

void sample_interleaved(std::span<const Chain> chains, Turn& turn) {
  std::vector<LoopLane> lanes;
  for (const Chain& chain : chains) {
    if (turn.reach_loops(chain) && !engage(lanes.emplace_back(chain), turn)) lanes.pop_back();
  }
  if (lanes.empty()) return;

  const StepTables tables(lanes.front().grid());
  do {
    const std::ptrdiff_t rounds = take_rounds(lanes, tables);
    for (auto lane = lanes.begin(); lane != lanes.end();) {
      const bool finished = lane->finished();
      if (finished) lane->detach();
      lane = !finished || engage(*lane, turn) ? lane + 1 : lanes.erase(lane);
    }
    if (!turn.spend(static_cast<int>(rounds * std::ssize(lanes)))) break;
  } while (!lanes.empty());
  for (LoopLane& lane : lanes) lane.detach();
}

}  // namespace rotorloop
