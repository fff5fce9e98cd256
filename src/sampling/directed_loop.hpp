// Directed loops. The head enters a plaquette, which makes its parity odd, and leaves by one of eight
// exits: 2 * corner + (1 to raise that corner, 0 to lower it). The next plaquette lies diagonally
// across that corner.
#pragma once

#include "sampling/schedule.hpp"

namespace rotorloop {

constexpr int kExits = 8;
constexpr int kExitShareBits = 29;

ROTORLOOP_SHARED int exit_change(int exit) { return 2 * (exit & 1) - 1; }
ROTORLOOP_SHARED int exit_right(int exit) { return (exit >> 1) & 1; }
ROTORLOOP_SHARED int exit_top(int exit) { return exit >> 2; }

/// The draws of a sweep's directed loops, straight from Philox. Any other source has next() and finer().
class LoopDraws {
 public:
  ROTORLOOP_SHARED LoopDraws(const PointView& view, const ReplicaView& replica)
      : view_(view),
        replica_(replica),
        count_(replica.cursor->draws),
        bits_(replica.loop_call(view, Purpose::directed, count_)) {
    for (int k = 0; k < static_cast<int>(count_ % 8); ++k) shift();
  }

  [[nodiscard]] ROTORLOOP_SHARED std::uint64_t count() const { return count_; }

  /// The next 16 bits, and the same without using them up.
  ROTORLOOP_SHARED std::uint32_t next() {
    const std::uint32_t bits = peek();
    skip();
    return bits;
  }
  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t peek() const { return bits_.x & 0xFFFF; }

  ROTORLOOP_SHARED void skip() {
    shift();
    if (++count_ % 8 == 0) bits_ = replica_.loop_call(view_, Purpose::directed, count_);
  }

  /// 16 more for the last draw.
  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t finer() const {
    return tie_break(view_, replica_, count_ - 1);
  }

  ROTORLOOP_SHARED static std::uint32_t tie_break(const PointView& view, const ReplicaView& replica,
                                                  std::uint64_t draw) {
    return slot_bits(replica.loop_call(view, Purpose::tie_break, draw), static_cast<int>(draw % 8));
  }

 private:
  ROTORLOOP_SHARED void shift() {
    bits_ = {bits_.x >> 16 | bits_.y << 16, bits_.y >> 16 | bits_.z << 16, bits_.z >> 16 | bits_.w << 16,
             bits_.w >> 16};
  }

  const PointView& view_;
  const ReplicaView& replica_;
  std::uint64_t count_;
  RandomBits bits_;
};

/// Chooses exits from the tables. Each entrance of each odd plaquette has an alias row of eight
/// buckets. Bucket k has the top 13 bits of exit k's share, above three bits for the other exit. The
/// low 16 bits of the share are in `exit_fractions`, and matter in one draw of 8192.
struct TabulatedExits {
  template <class Word>
  ROTORLOOP_SHARED static bool tied(Word bits, Word bucket) {
    return (bits ^ bucket) < kExits;
  }
  template <class Word>
  ROTORLOOP_SHARED static Word exit_of(Word bits, Word bucket) {
    return smaller(bits, bucket) % kExits;
  }

  template <class Draws>
  [[nodiscard]] ROTORLOOP_SHARED int choose(const PointView& view, const Corners& m, int entrance,
                                            Draws& draws) const {
    return choose_in_row(view, (view.plaquette(m.a, m.b, m.c, m.d) * kExits + entrance) * kExits, draws);
  }

  template <class Draws>
  ROTORLOOP_SHARED static int choose_in_row(const PointView& view, std::uint32_t row, Draws& draws) {
    const std::uint32_t bits = draws.next();
    const std::uint32_t index = row + bits % kExits;
    const std::uint32_t bucket = view.exit_rows[index];
    if (tied(bits, bucket))
      return static_cast<int>((draws.finer() < view.exit_fractions[index] ? bits : bucket) % kExits);
    return static_cast<int>(exit_of(bits, bucket));
  }

  /// Whether an uncovered end rotor goes to `m` from where `entrance` would take it back to.
  template <class Draws>
  [[nodiscard]] ROTORLOOP_SHARED bool passes(const PointView& view, int m, int entrance, Draws& draws) const {
    const std::uint32_t share = view.end_passes[2 * (m + view.mmax) + (entrance & 1)];
    const std::uint32_t bits = draws.next() / kExits;
    return bits == share >> 16 ? draws.finer() < (share & 0xFFFF) : bits < share >> 16;
  }
};

/// The exit from an uncovered end rotor that the head has taken to `m`: straight on, or back.
template <class Exits, class Draws>
ROTORLOOP_SHARED int pass_end(const Exits& exits, const PointView& view, int m, int entrance, Draws& draws) {
  return entrance ^ (exits.passes(view, m, entrance, draws) ? 5 : 0);
}

/// A head in the bulk of the path: away from the chain's ends, the seams, the fixed beads and the tail's
/// bead. There a step is a few table reads.
struct BulkHead {
  int origin;  ///< The offset of the lower left corner of its plaquette.
  int exit;    ///< The last one that it took.
  int first;   ///< The origins from `first` on, `size` of them, are in the bulk unless they touch padding.
  unsigned size;

  /// The exit that `bits` choose, or -1 if this step is for the Walker.
  [[nodiscard]] ROTORLOOP_SHARED int choose(const PointView& view, const Site* path,
                                            std::uint32_t bits) const {
    if (__builtin_expect(static_cast<unsigned>(origin - first) >= size, 0)) return -1;
    const Site* lower = path + origin;
    const Site* upper = lower + view.grid.pitch;
    const int a = opaque<int>(lower[0]), b = opaque<int>(lower[1]);
    if (__builtin_expect(larger(a, b) == kNoRotor, 0)) return -1;
    const std::uint32_t bucket =
        view.exit_rows[(view.plaquette(a, b, upper[0], upper[1]) * kExits + (exit ^ 7)) * kExits +
                       bits % kExits];
    if (__builtin_expect(TabulatedExits::tied(bits, bucket), 0)) return -1;
    return static_cast<int>(TabulatedExits::exit_of(bits, bucket));
  }

  /// Leaves by `exit`.
  ROTORLOOP_SHARED void move(int pitch, Site* path) {
    const int site = origin + exit_top(exit) * pitch + exit_right(exit);
    const int change = exit_change(exit);
    origin = 2 * site - origin - pitch - 1;
    path[site] = static_cast<Site>(path[site] + change);
  }
};

/// Runs the directed loops of one sweep of one replica. Its caller counts the draws.
class Walker {
 public:
  Walker() = default;

  ROTORLOOP_SHARED Walker(const PointView& view, const ReplicaView& replica)
      : view_(&view), cursor_(replica.cursor), path_(replica.path), loops_(loops_in_sweep(*cursor_)) {
    if (cursor_->sweep >= view.warmup) {
      const CountsLayout layout(view);
      cosine_ = replica.counts + layout.open_profile(cursor_->sweep - view.warmup) + layout.cosine;
      sine_offset_ = layout.sine - layout.cosine;
    }
  }

  [[nodiscard]] ROTORLOOP_SHARED bool open() const { return head().gap != 0; }
  [[nodiscard]] ROTORLOOP_SHARED bool finished() const { return loops_done(*cursor_, loops_); }

  /// Draws the next loop's site, direction and change. Half of them start on a measured bead, where they
  /// count correlations and do the most for the estimators; detailed balance holds for each site on its own.
  template <class Draws>
  ROTORLOOP_SHARED void aim(Draws& draws) {
    std::uint64_t drawn = 0;
    for (int k = 0; k < 4; ++k) drawn = drawn << 16 | draws.next();
    const auto bead_bits = static_cast<std::uint32_t>(drawn >> 32);
    const auto bits = static_cast<std::uint32_t>(drawn);
    const PointView& view = *view_;
    const Grid& grid = view.grid;
    const auto below = [](std::uint32_t fraction, int range) {
      return static_cast<int>(std::uint64_t{fraction} * range >> 32);
    };
    const int bead = (bits & 4) != 0 ? view.first_measured + below(bead_bits, view.measured_beads)
                                     : grid.first_free_bead() + below(bead_bits, grid.free_beads());
    const int rotor = below(bits & ~7U, grid.rotors);
    const int up = static_cast<int>(bits >> 1) & 1;
    const int change = exit_change(static_cast<int>(bits));
    head().measured =
        static_cast<unsigned>(bead - view.first_measured) < static_cast<unsigned>(view.measured_beads);
    ++cursor_->loops;
    cursor_->measured_loops += head().measured;

    head().tail_bead = bead;
    head().tail_rotor = rotor;
    head().layer = grid.wrap_bead(bead - 1 + up);
    const int right = (rotor ^ head().layer) & 1;
    head().bond = grid.wrap_rotor(rotor - right);
    head().entrance = 4 * (1 - up) + 2 * right + (change < 0 ? 1 : 0);
  }

  /// Opens the loop that was aimed at a site holding `m`, unless that would leave the basis.
  ROTORLOOP_SHARED void open_from(int m) {
    const int change = -exit_change(head().entrance);
    if (m != change * view_->mmax) head().gap = (2 * exit_top(head().entrance) - 1) * change;
  }

  /// The head crosses a site of `rotor` with `change`, upward if `top`, on the tail's bead if `level`.
  /// Returns 1 if that closes the loop, else 0.
  ROTORLOOP_SHARED int cross(int level, int rotor, int top, int change) {
    const int sign = (1 - 2 * top) * change * head().gap;  // +1 if head and tail are E+ and E-, else -1
    const int closes = level & static_cast<int>(rotor == head().tail_rotor) & static_cast<int>(sign > 0);
    if (head().measured != 0) count_visit(level, rotor, sign);
    head().gap *= 1 - closes;
    return closes;
  }

  template <class Draws>
  ROTORLOOP_SHARED void start(Draws& draws) {
    aim(draws);
    Site& site = path_[head().tail_bead * view_->grid.pitch + head().tail_rotor];
    open_from(site);
    if (exit_top(head().entrance) == 0) site = static_cast<Site>(site - head().gap);
  }

  /// Hands the head over. The bulk is the layers on its side of the tail's bead, less the outermost.
  [[nodiscard]] ROTORLOOP_SHARED BulkHead lend_head() const {
    const Grid& grid = view_->grid;
    const int above = static_cast<int>(head().layer >= head().tail_bead);
    const int first = 1 + above * head().tail_bead;
    const int end = head().tail_bead - 1 + above * (grid.layers() - head().tail_bead);
    const int size = open() ? larger(0, (end - first) * grid.pitch - 1) : 0;
    return {head().layer * grid.pitch + head().bond, head().entrance ^ 7, first * grid.pitch,
            static_cast<unsigned>(size)};
  }

  ROTORLOOP_SHARED void take_head(const BulkHead& lent) {
    const Grid& grid = view_->grid;
    head().layer = static_cast<int>(scale_down(grid.pitch_reciprocal, lent.origin + 1));  // A bond can be -1.
    head().bond = grid.wrap_rotor(lent.origin - head().layer * grid.pitch);
    head().entrance = lent.exit ^ 7;
  }

  /// Starts a loop or takes a step. The sweep's loops must not be finished.
  template <class Exits, class Draws>
  ROTORLOOP_SHARED void advance(const Exits& exits, Draws& draws) {
    if (open()) {
      step(exits, draws);
    } else {
      start(draws);
    }
  }

  /// Takes the head through one plaquette.
  template <class Exits, class Draws>
  ROTORLOOP_SHARED void step(const Exits& exits, Draws& draws) {
    const PointView& view = *view_;
    const Grid& grid = view.grid;
    const int layer = head().layer;
    const int bond = head().bond;
    const int right_rotor = grid.wrap_rotor(bond + 1);
    const int top_bead = grid.wrap_bead(layer + 1);
    const Site* lower = path_ + layer * grid.pitch;
    const Site* upper = path_ + top_bead * grid.pitch;
    const int gap = top_bead == head().tail_bead ? head().gap : 0;
    const Corners m{lower[bond], lower[right_rotor], upper[bond] + (bond == head().tail_rotor ? gap : 0),
                    upper[right_rotor] + (right_rotor == head().tail_rotor ? gap : 0)};

    int exit = head().entrance;
    if (m.a == kNoRotor || m.b == kNoRotor) {
      const int entered = exit_top(exit) != 0 ? smaller(m.c, m.d) : smaller(m.a, m.b);
      exit = pass_end(exits, view, entered, exit, draws);
    } else {
      exit = exits.choose(view, m, exit, draws);
    }

    // From here on the exit is used in arithmetic, where a branch would be mispredicted.
    const int top = exit_top(exit);
    const int right = exit_right(exit);
    const int bead = layer + top * (top_bead - layer);
    const int rotor = bond + right * (right_rotor - bond);
    const int moves = static_cast<int>(static_cast<unsigned>(bead - grid.first_free_bead()) <
                                       static_cast<unsigned>(grid.free_beads()));
    head().layer = grid.wrap_bead(layer + moves * (2 * top - 1));
    head().bond = grid.wrap_rotor(bond + moves * (2 * right - 1));
    head().entrance = exit ^ (7 * moves);  // A fixed bead bounces the head.

    const int change = moves * exit_change(exit);
    const int closes = cross(static_cast<int>(bead == head().tail_bead), rotor, top, change);
    Site& site = path_[bead * grid.pitch + rotor];
    site = static_cast<Site>(site + change * (1 - (closes & top)));
  }

 private:
  [[nodiscard]] ROTORLOOP_SHARED Head& head() const { return cursor_->head; }

  ROTORLOOP_SHARED void count_visit(int visits, int rotor, int sign) {
    cursor_->visits += visits;
    if (cosine_ == nullptr) return;
    int distance = larger(rotor - head().tail_rotor, head().tail_rotor - rotor);
    if (view_->grid.ring) distance = smaller(distance, view_->grid.rotors - distance);
#ifdef __CUDA_ARCH__
    if (visits == 0) return;  // Here the access to global memory costs more than the branch.
#endif
    cosine_[distance] += visits;
    cosine_[sine_offset_ + distance] += visits * sign;
  }

  const PointView* view_ = nullptr;
  Cursor* cursor_ = nullptr;
  Site* path_ = nullptr;
  std::uint64_t loops_ = 0;
  std::int64_t* cosine_ = nullptr;  ///< Null in warm-up.
  int sine_offset_ = 0;
};

/// Goes on with the sweep's directed loops for about `budget` steps, and returns whether they are done.
template <class Exits>
ROTORLOOP_SHARED bool walk(const PointView& view, const ReplicaView& replica, const Exits& exits,
                           int budget) {
  Walker walker(view, replica);
  LoopDraws draws(view, replica);
  for (; budget > 0 && !walker.finished(); --budget) walker.advance(exits, draws);
  replica.cursor->draws = draws.count();
  return walker.finished();
}

/// walk() with TabulatedExits, and with the short cut through the bulk. It spends `budget`.
ROTORLOOP_SHARED bool walk_with_tables(const PointView& view, const ReplicaView& replica, int& budget) {
  Walker walker(view, replica);
  LoopDraws draws(view, replica);
  for (; budget > 0 && !walker.finished(); --budget) {
    walker.advance(TabulatedExits{}, draws);
    BulkHead head = walker.lend_head();
    int left = budget;
    for (int exit = 0; left > 1 && (exit = head.choose(view, replica.path, draws.peek())) >= 0; --left) {
      head.exit = exit;
      head.move(view.grid.pitch, replica.path);
      draws.skip();
    }
    budget = left;
    walker.take_head(head);
  }
  replica.cursor->draws = draws.count();
  return walker.finished();
}

}  // namespace rotorloop
