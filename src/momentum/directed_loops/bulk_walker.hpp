// A faster walk on a path that is held by bead, with exactly the steps of walk().
//
// Most steps are in the bulk: away from the chain's ends, the seams, the fixed instants and the
// tail's instant. There nothing needs counting or wrapping, and a step is a few table reads. All
// others go to the Walker.
#pragma once

#include "momentum/directed_loops/walker.hpp"

namespace rotorloop::momentum {

class BulkHead {
 public:
  /// Takes over the head of a loop. The bulk consists of the layers on the head's side of the tail's instant,
  /// except the outermost.
  HOST_DEVICE BulkHead(const Grid& grid, const Head& head)
      : origin_(head.layer * grid.pitch + head.bond), exit_(reversed(head.entrance)) {
    const int above = static_cast<int>(head.layer >= head.tail_instant);
    const int first_layer = 1 + above * head.tail_instant;
    const int end_layer = head.tail_instant - 1 + above * (grid.layers() - head.tail_instant);
    first_origin_ = first_layer * grid.pitch;
    origins_ = head.gap != 0 ? larger(0, (end_layer - first_layer) * grid.pitch - 1) : 0;
  }

  HOST_DEVICE void give_back(const Grid& grid, Head& head) const {
    head.layer = static_cast<int>(scale_down(grid.pitch_reciprocal, origin_ + 1));  // A bond can be -1.
    head.bond = grid.wrap_rotor(origin_ - head.layer * grid.pitch);
    head.entrance = reversed(exit_);
  }

  /// Takes the step that the draw `bits` chooses. Returns false, having changed nothing, if the step must be
  /// left to the Walker.
  HOST_DEVICE bool step(const PointView& view, Bead* path, std::uint32_t bits) {
    if (__builtin_expect(!in_range(origin_, first_origin_, origins_), 0)) return false;
    const int pitch = view.grid.pitch;
    const Bead* lower = path + origin_;
    const Bead* upper = lower + pitch;
    // Without opaque(), nvcc narrows the arithmetic to 8 bits.
    const Corners m{opaque<int>(lower[0]), opaque<int>(lower[1]), opaque<int>(upper[0]),
                    opaque<int>(upper[1])};
    if (__builtin_expect(larger(m.a, m.b) == kNoRotor, 0)) return false;
    const std::uint32_t row = TabulatedExits::row_of(view.plaquette(m.a, m.b, m.c, m.d), reversed(exit_));
    const std::uint32_t bucket = view.exit_rows.in_step(row + bits % kExits);
    if (__builtin_expect(TabulatedExits::tied(bits, bucket), 0)) return false;

    exit_ = static_cast<int>(TabulatedExits::exit_of(bits, bucket));
    const int bead = origin_ + exit_top(exit_) * pitch + exit_right(exit_);
    origin_ = 2 * bead - origin_ - pitch - 1;  // The next plaquette is this one mirrored in the bead.
    path[bead] = static_cast<Bead>(corner_at(m, exit_) + exit_change(exit_));
    return true;
  }

 private:
  int origin_;                  ///< Where the lower left corner of the head's plaquette is in the path.
  int exit_;                    ///< The last exit that the head took.
  int first_origin_, origins_;  ///< The origins that are in the bulk, unless they touch the padding.
};

/// walk() with TabulatedExits, and with the short cut through the bulk. It spends `budget`.
HOST_DEVICE bool walk_through_bulk(const PointView& view, const ReplicaView& replica, int& budget) {
  Walker<> walker(view, replica);
  LoopDraws draws(view, replica);
  for (; budget > 0 && !walker.finished(); --budget) {
    walker.advance(TabulatedExits{}, draws);
    BulkHead head(view.grid, walker.head());
    int left = budget;
    for (; left > 1 && head.step(view, replica.path, draws.peek()); --left) draws.skip();
    budget = left;
    head.give_back(view.grid, walker.head());
  }
  replica.state->draws = draws.count();
  return walker.finished();
}

}  // namespace rotorloop::momentum
