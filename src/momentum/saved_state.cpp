#include "momentum/saved_state.hpp"

#include <algorithm>

#include "momentum/directed_loops/exits.hpp"

namespace rotorloop::momentum {
namespace {

/// Calls visit(name, member) for each number of a state. The names are part of the checkpoint format.
template <class AnyState, class Visit>
void each_number(AnyState& state, const Visit& visit) {
  visit("sweep", state.sweep);
  visit("draws", state.draws);
  visit("loops", state.loops);
  visit("measured_loops", state.measured_loops);
  visit("visits", state.visits);
  visit("loop_rate", state.loop_rate);
  visit("recent_loops", state.recent_loops);
  visit("recent_steps", state.recent_steps);
  visit("total_steps", state.total_steps);
  visit("colour", state.colour);
  visit("head_layer", state.head.layer);
  visit("head_bond", state.head.bond);
  visit("head_entrance", state.head.entrance);
  visit("tail_bead", state.head.tail_instant);
  visit("tail_rotor", state.head.tail_rotor);
  visit("tail_gap", state.head.gap);
  visit("tail_measured", state.head.measured);
}

bool between(int value, int least, int most) { return value >= least && value <= most; }

void check_place_in_sweep(const PointView& view, const SweepState& state) {
  constexpr std::uint64_t kMostLoopRate = std::uint64_t{1} << 42;  // No grid is ever given a higher rate.
  require_whole(between(state.colour, view.first_colour(), view.grid.colours()) &&
                    state.draws / kDrawsToStartALoop >= state.loops &&
                    state.loop_rate <= (view.has_directed_loops() ? kMostLoopRate : 0),
                "a replica's place in its sweep is impossible");
}

void check_open_loop(const PointView& view, const SweepState& state) {
  const Grid& grid = view.grid;
  const Head& head = state.head;
  const bool is_due = view.has_directed_loops() && state.colour == grid.colours();
  const bool head_fits = between(head.entrance, 0, kExits - 1) && between(head.layer, 0, grid.layers() - 1) &&
                         between(head.bond, grid.periodic ? 0 : -1, grid.rotors - 1) &&
                         (head.layer + head.bond) % 2 == 0;
  const bool tail_fits = between(head.gap, -1, 1) && between(head.measured, 0, 1) &&
                         between(head.tail_rotor, 0, grid.rotors - 1) &&
                         between(head.tail_instant, grid.first_free_instant(), grid.layers() - 1);
  require_whole(is_due && head_fits && tail_fits, "an open loop is outside its path");
}

/// A plaquette must be even and inside the basis, once the head's last change is undone. An uncovered rotor
/// must keep its m.
void check_plaquette(const PointView& view, const MomentumReplica& replica, int layer, int bond) {
  const Grid& grid = view.grid;
  const Head& head = replica.state.head;
  const bool has_head = head.gap != 0 && layer == head.layer && bond == head.bond;
  int corners = 0, lower_sum = 0, upper_sum = 0;
  for (int corner = 0; corner < 4; ++corner) {
    const bool upper = corner >= 2;
    const int instant = grid.wrap_instant(layer + (upper ? 1 : 0));
    const int rotor = grid.wrap_rotor(bond + corner % 2);
    const bool entered = has_head && corner == exit_corner(head.entrance);
    if (!between(rotor, 0, grid.rotors - 1)) {
      require_whole(!entered, "a path has no weight");
      continue;
    }
    const int stored = replica.path()[instant * grid.pitch + rotor];
    const bool is_tail = instant == head.tail_instant && rotor == head.tail_rotor;
    const int seen = stored + (upper && is_tail ? head.gap : 0);
    const int m = seen + (entered ? exit_change(head.entrance) : 0);
    require_whole(std::max({std::abs(stored), std::abs(seen), std::abs(m)}) <= view.mmax,
                  "a path leaves the basis");
    ++corners;
    (upper ? upper_sum : lower_sum) += m;
  }
  require_whole(corners == 4 ? (lower_sum + upper_sum) % 2 == 0 : lower_sum == upper_sum,
                "a path has no weight");
}

}  // namespace

void save_state(const PointView& view, const MomentumReplica& replica, Fields& fields) {
  each_number(replica.state, [&](const char* name, auto number) {
    fields.set_integer(name, static_cast<std::int64_t>(number));
  });
  std::vector<Bead>& path = fields.start<Bead>("path");
  for (int instant = 0; instant < view.grid.instants; ++instant) {
    const Bead* first = replica.path() + instant * view.grid.pitch;
    path.insert(path.end(), first, first + view.grid.rotors);
  }
}

void load_state(const PointView& view, const Fields& fields, MomentumReplica& replica) {
  const Grid& grid = view.grid;
  each_number(replica.state,
              [&]<class T>(const char* name, T& number) { number = static_cast<T>(fields.integer(name)); });
  const auto path = fields.get<Bead>("path", static_cast<std::size_t>(grid.instants) * grid.rotors);
  for (int instant = 0; instant < grid.instants; ++instant)
    std::copy_n(&path[instant * grid.rotors], grid.rotors, replica.path() + instant * grid.pitch);

  check_place_in_sweep(view, replica.state);
  if (replica.state.head.gap == 0) {
    replica.state.head = {};
  } else {
    check_open_loop(view, replica.state);
  }
  for (int layer = 0; layer < grid.layers(); ++layer) {
    const int first_bond = grid.periodic ? layer % 2 : -(layer % 2);
    for (int bond = first_bond; bond < grid.rotors; bond += 2) check_plaquette(view, replica, layer, bond);
  }
}

}  // namespace rotorloop::momentum
