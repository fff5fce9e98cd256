#include "momentum/directed_loops/packed_walker.hpp"

#include "core/vector_random.hpp"

namespace rotorloop::momentum {

StepTables::StepTables(const PackedPath& path) {
  for (int exit = 0; exit < kExits; ++exit) {
    const int entrance = reversed(exit);
    entering[exit] = -path.change(entrance) - kWordUnit + entrance * kExits;
    leaving[exit] = path.change(exit) + kWordUnit;
    moves[exit] = path.move(exit) * std::ptrdiff_t{sizeof(PlaquetteWord)};
  }
}

PackedWalker::PackedWalker(const PointView& view, const ReplicaView& replica)
    : view_(&view), replica_(replica), path_(view), supply_(kSupplySize) {}

void PackedWalker::attach() {
  ledger_ = LoopLedger(*view_, replica_);
  // Between two sweeps, only cluster-loops change the path.
  if (!packed_ || view_->has_cluster_loops()) path_.pack(replica_.path, ledger_.head());
  packed_ = true;
  first_draw_ = replica_.state->draws;
  next_ = end_ = supply_.data();
  if (ledger_.open()) {
    follow_loop();
  } else {
    open_next_loop();
  }
}

void PackedWalker::detach() {
  leave_frame();
  Head& loop = ledger_.head();
  const auto [layer, bond] = path_.position(head_.word);
  loop.layer = layer;
  loop.bond = bond;
  loop.entrance = reversed(static_cast<int>(head_.exit));
  path_.unpack(replica_.path, loop);
  replica_.state->draws = draws_used();
}

std::ptrdiff_t PackedWalker::begin_turns() {
  if (next_ == end_) refill();
  draws_by_turn_ = next_;
  return end_ - next_;
}

void PackedWalker::refill() {
  constexpr int kInCall = RandomBits::kShortDraws;
  const std::uint64_t draw = draws_used();
  // The first refill is short, in case the sweep is.
  const int size = end_ == supply_.data() ? kSupplySize / 2 : kSupplySize;
  first_draw_ = draw - draw % kInCall;
  next_ = supply_.data() + draw % kInCall;
  end_ = supply_.data() + smaller<std::uint64_t>(size, kDrawsInEpoch - first_draw_ % kDrawsInEpoch);
  fill_short_draws(replica_.stream_of_draw(*view_, Purpose::directed, draw),
                   static_cast<std::uint32_t>(draw / kInCall), size / kInCall, supply_.data());
}

/// Sets the head and the watched beads from the ledger's loop.
void PackedWalker::follow_loop() {
  const Head& loop = ledger_.head();
  const bool whole_instant = loop.measured != 0;
  first_watched_ = path_.name_of(loop.tail_instant, whole_instant ? 0 : loop.tail_rotor);
  watched_span_ = sizeof(PlaquetteWord) * (whole_instant ? view_->grid.rotors : 1);
  head_ = {path_.at(loop.layer, loop.bond), static_cast<std::size_t>(reversed(loop.entrance))};
}

/// Starts loops until one is open or the sweep has had them all.
void PackedWalker::open_next_loop() {
  const Head& loop = ledger_.head();
  do {
    ledger_.aim(*this);
    ledger_.open_from(path_.corner(*path_.at(loop.layer, loop.bond), exit_corner(loop.entrance)));
  } while (!ledger_.open() && !finished());
  follow_loop();
}

/// Ends an unusual step, so that the next turn finds the next draw.
inline std::ptrdiff_t PackedWalker::rejoin_turns(std::ptrdiff_t turn) {
  if (!ledger_.open() && !finished()) open_next_loop();
  draws_by_turn_ = next_ - (turn + 1);
  return ledger_.open() ? end_ - draws_by_turn_ : turn + 1;
}

/// Tells the ledger of a bead that the head has just crossed, if it is watched.
inline void PackedWalker::cross(BeadName bead) {
  if (!watches(bead)) return;
  const int exit = static_cast<int>(head_.exit);
  ledger_.cross(path_.rotor_of(bead, ledger_.head().tail_instant), exit_top(exit), exit_change(exit));
}

std::ptrdiff_t PackedWalker::finish_watched_step(BeadName bead, std::ptrdiff_t turn) {
  next_ = draws_by_turn_ + turn + 1;
  cross(bead);
  return rejoin_turns(turn);
}

/// If the head is in the frame, bounces it off the fixed instant or takes it across the seam,
/// and returns true.
inline bool PackedWalker::leave_frame() {
  const Grid& grid = view_->grid;
  const auto [layer, bond] = path_.position(head_.word);
  const bool beyond_path = layer < 0 || layer >= grid.layers();
  if (!beyond_path && bond == grid.wrap_rotor(bond)) return false;
  if (beyond_path && !grid.thermal) {
    head_.exit = reversed(head_.exit);
    head_.word += path_.move(static_cast<int>(head_.exit));
    return true;
  }
  head_.word = path_.at(grid.wrap_instant(layer), grid.wrap_rotor(bond));
  // A bead across the seam has a second name, one past the last, under which it was not watched.
  const int entrance = reversed(static_cast<int>(head_.exit));
  const int instant = layer + exit_top(entrance);
  const int rotor = bond + exit_right(entrance);
  const BeadName bead = path_.name_of(grid.wrap_instant(instant), grid.wrap_rotor(rotor));
  if (bead != path_.name_of(instant, rotor)) cross(bead);
  return true;
}

/// Takes the step of a head that is in the frame or at an uncovered rotor, or whose draw ties.
std::ptrdiff_t PackedWalker::take_unusual_step(const StepTables& tables, std::ptrdiff_t turn) {
  next_ = draws_by_turn_ + turn;
  const PlaquetteWord row = tables.bucket_index(head_, 0);
  if (row < 0 && leave_frame()) return rejoin_turns(turn);

  const int entrance = reversed(static_cast<int>(head_.exit));
  int exit = 0;
  if (row >= 0) {
    exit = TabulatedExits::choose_in_row(*view_, row, *this);
  } else {
    const int entered = path_.corner(*head_.word, exit_corner(entrance)) - exit_change(entrance);
    exit = pass_end(TabulatedExits{}, *view_, entered, entrance, *this);
  }
  cross(tables.leave(head_, row, exit));
  return rejoin_turns(turn);
}

}  // namespace rotorloop::momentum
