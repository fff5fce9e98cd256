#include "backend/loop_lane.hpp"

#include "sampling/simd.hpp"

namespace rotorloop {

StepTables::StepTables(const PlaquetteGrid& grid) {
  for (int exit = 0; exit < kExits; ++exit) {
    const int entrance = exit ^ 7;
    entering[exit] = -grid.change(entrance) - kCellUnit + entrance * kExits;
    leaving[exit] = grid.change(exit) + kCellUnit;
    moves[exit] = grid.move(exit) * std::ptrdiff_t{sizeof(Cell)};
  }
}

LoopLane::LoopLane(const Chain& chain)
    : chain_(&chain), view_(&chain.tables->view()), grid_(*view_), supply_(kDraws) {}

void LoopLane::attach() {
  walker_ = Walker(*view_, chain_->replica);
  // Between a lane's sweeps, only cluster-loops change the path.
  if (!packed_ || view_->local()) grid_.pack(chain_->replica.path, head());
  packed_ = true;
  first_draw_ = chain_->replica.cursor->draws;
  next_ = end_ = supply_.data();
  if (walker_.open()) return follow_head();
  next_loop();
}

void LoopLane::detach() {
  leave_frame();
  const auto [layer, bond] = grid_.position(place_.cell);
  head().layer = layer, head().bond = bond, head().entrance = static_cast<int>(place_.exit) ^ 7;
  grid_.unpack(chain_->replica.path, head());
  chain_->replica.cursor->draws = draws_used();
}

std::ptrdiff_t LoopLane::begin_rounds() {
  if (next_ == end_) refill();
  draws_ = next_;
  return end_ - next_;
}

void LoopLane::refill() {
  const std::uint64_t draw = draws_used();
  // The first refill is short, in case the sweep is.
  const int size = end_ == supply_.data() ? kDraws / 2 : kDraws;
  first_draw_ = draw - draw % 8;
  next_ = supply_.data() + draw % 8;
  end_ = supply_.data() + smaller<std::uint64_t>(size, kDrawsInEpoch - first_draw_ % kDrawsInEpoch);
  fill_draws_simd(chain_->replica.loop_stream(*view_, Purpose::directed, draw),
                  static_cast<std::uint32_t>(draw / 8), size / 8, supply_.data());
}

void LoopLane::follow_head() {
  const Head& loop = head();
  watched_ = grid_.link(loop.tail_bead, loop.measured != 0 ? 0 : loop.tail_rotor);
  watched_size_ = sizeof(Cell) * (loop.measured != 0 ? view_->grid.rotors : 1);
  place_ = {grid_.at(loop.layer, loop.bond), static_cast<std::size_t>(loop.entrance ^ 7)};
}

/// Starts loops until one is open or the sweep has had them all.
void LoopLane::next_loop() {
  const Head& loop = head();
  do {
    walker_.aim(*this);
    walker_.open_from(grid_.corner(*grid_.at(loop.layer, loop.bond), loop.entrance / 2));
  } while (!walker_.open() && !finished());
  follow_head();
}

/// Ends a rare step.
inline std::ptrdiff_t LoopLane::go_on(std::ptrdiff_t round) {
  if (!walker_.open() && !finished()) next_loop();
  draws_ = next_ - (round + 1);
  return walker_.open() ? end_ - draws_ : round + 1;
}

/// Tells the Walker of a site that the head has just crossed, if it is watched.
inline void LoopLane::cross(std::uintptr_t link) {
  if (!watches(link)) return;
  const int exit = static_cast<int>(place_.exit);
  const int rotor = static_cast<int>((link - grid_.link(head().tail_bead, 0)) / sizeof(Cell));
  walker_.cross(1, rotor, exit_top(exit), exit_change(exit));
}

std::ptrdiff_t LoopLane::watched_step(std::uintptr_t link, std::ptrdiff_t round) {
  next_ = draws_ + round + 1;
  cross(link);
  return go_on(round);
}

/// If the head is in the frame, bounces it off the fixed bead or takes it across the seam.
inline bool LoopLane::leave_frame() {
  const Grid& grid = view_->grid;
  const auto [layer, bond] = grid_.position(place_.cell);
  const bool beyond_path = layer < 0 || layer >= grid.layers();
  if (!beyond_path && bond == grid.wrap_rotor(bond)) return false;
  if (beyond_path && !grid.thermal) {
    place_.exit ^= 7;
    place_.cell += grid_.move(static_cast<int>(place_.exit));
    return true;
  }
  place_.cell = grid_.at(grid.wrap_bead(layer), grid.wrap_rotor(bond));
  // A site that the head met as one past the last was not watched under that name.
  const int entrance = static_cast<int>(place_.exit) ^ 7;
  const int bead = layer + exit_top(entrance), rotor = bond + exit_right(entrance);
  const std::uintptr_t link = grid_.link(grid.wrap_bead(bead), grid.wrap_rotor(rotor));
  if (link != grid_.link(bead, rotor)) cross(link);
  return true;
}

/// For a head in the frame, at an uncovered rotor, or with a draw that ties.
std::ptrdiff_t LoopLane::rare_step(const StepTables& tables, std::ptrdiff_t round) {
  next_ = draws_ + round;
  const Cell row = tables.bucket(place_, 0);
  if (row < 0 && leave_frame()) return go_on(round);

  int exit = static_cast<int>(place_.exit) ^ 7;
  if (row >= 0) {
    exit = TabulatedExits::choose_in_row(*view_, row, *this);
  } else {
    const int entered = grid_.corner(*place_.cell, exit / 2) - exit_change(exit);
    exit = pass_end(TabulatedExits{}, *view_, entered, exit, *this);
  }
  cross(tables.leave(place_, row, exit));
  return go_on(round);
}

}  // namespace rotorloop
