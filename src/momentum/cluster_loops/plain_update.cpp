#include <array>

#include "core/team.hpp"
#include "job/limits.hpp"
#include "momentum/cluster_loops/contraction.hpp"
#include "momentum/cluster_loops/update.hpp"

namespace rotorloop::momentum {

void update_class_plainly(const PointView& view, const ReplicaView& replica, int colour) {
  const Stream for_rows = replica.stream(view, Purpose::alias_row, colour);
  const Stream for_remainders = replica.stream(view, Purpose::contraction, colour);
  std::array<std::int64_t, contraction_words(limits::kMmax)> scratch;
  const auto weigh = [](const auto&... arguments) { return weigh_diagonals<SerialTeam>(arguments...); };
  each_cluster_loop(ColourClass(view.grid, colour), [&](int instant, int rotor, int slot) {
    const LoopBeads beads(view.grid, replica.path, instant, rotor);
    if (draw_from_row(view, beads, for_rows(slot_call(slot)).short_draw(slot_draw(slot)))) return;
    const auto task = ContractionTask::of(view, beads.environment(), for_remainders(slot));
    draw_from_remainder(view, beads, task, scratch.data(), weigh);
  });
}

}  // namespace rotorloop::momentum
