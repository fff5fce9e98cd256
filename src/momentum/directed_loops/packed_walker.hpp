// The directed loops of one replica on a PackedPath: exactly the steps of walk(), in about
// 30 instructions each.
//
// An ordinary step reads a word and an exit row, and writes the word. Three things make a step unusual,
// and send it to slower code: the word is at an edge, the draw ties, or the bead that is crossed is
// watched. The tail's bead is watched, because the loop may close there, and so is the tail's whole
// instant if that is measured.
//
// Several walkers take their steps in turn (see interleaved.hpp), one step each in a turn. They share the
// count of turns, and each finds its draw from that count, which saves every walker a pointer of its own.
#pragma once

#include <vector>

#include "momentum/directed_loops/packed_path.hpp"
#include "momentum/directed_loops/walker.hpp"

namespace rotorloop::momentum {

/// The head is about to enter `word`, having left the one before by `exit`.
struct PackedHead {
  PlaquetteWord* word;
  std::size_t exit;
};

/// The arithmetic of a step as tables, by exit. They are the same for all replicas of a point.
struct StepTables {
  /// Adding this to the next word gives the index of its row for this entrance.
  std::array<PlaquetteWord, kExits> entering{};
  /// Adding this to the index of a plaquette's first row gives its new word.
  std::array<PlaquetteWord, kExits> leaving{};
  std::array<std::ptrdiff_t, kExits> moves{};  ///< The offset to the next word, in bytes.

  explicit StepTables(const PackedPath& path);

  /// The index of a bucket in the head's exit row. It is negative at an edge.
  [[nodiscard]] ALWAYS_INLINE PlaquetteWord bucket_index(const PackedHead& head, PlaquetteWord bucket) const {
    // The word arrives last, so it is added last. Without opaque() the compiler reorders the sum.
    return opaque(entering[head.exit] + bucket) + *head.word;
  }

  /// Takes the head out of its plaquette, in whose rows `index` lies, and returns the bead that it crosses.
  ALWAYS_INLINE BeadName leave(PackedHead& head, PlaquetteWord index, std::size_t exit) const {
    constexpr PlaquetteWord kWithinRows = kExits * kExits - 1;
    constexpr int kStepsAhead = 8;  // A head tends to keep its direction in time.
    PlaquetteWord* const left = head.word;
    *left = (index & ~kWithinRows) + leaving[exit];
    char* const address = reinterpret_cast<char*>(left);
    const std::ptrdiff_t move = moves[exit];
    __builtin_prefetch(address + kStepsAhead * move);
    head = {reinterpret_cast<PlaquetteWord*>(address + move), exit};
    return bead_between(left, left) + move;
  }
};

class PackedWalker {
 public:
  PackedWalker(const PointView& view, const ReplicaView& replica);

  [[nodiscard]] const ReplicaView& replica() const { return replica_; }
  [[nodiscard]] const PackedPath& path() const { return path_; }
  [[nodiscard]] bool finished() const { return ledger_.finished(); }
  [[nodiscard]] PackedHead& head() { return head_; }

  /// attach() takes over the replica's path and state, and detach() gives them back.
  void attach();
  void detach();

  /// Returns how many turns there are draws for.
  std::ptrdiff_t begin_turns();
  void end_turns(std::ptrdiff_t turns) { next_ = draws_by_turn_ + turns; }

  /// Takes the step of one turn. `head` is the caller's copy of head(), which can stay in registers.
  ///
  /// An unusual step is passed to slowly(rest), which must bring head() up to date, call rest(), and copy
  /// head() again. Such a step may use several draws or none, or end the sweep's loops. So rest() returns the
  /// first turn for which the walker then has no draw or no loop.
  template <class Slowly>
  ALWAYS_INLINE void step(PackedHead& head, const StepTables& tables, const std::uint16_t* exit_rows,
                          std::ptrdiff_t turn, const Slowly& slowly) {
    // With opaque() both words stay in whole registers, where the compiler would work on 16 bits of each.
    const auto bits = opaque<std::size_t>(draws_by_turn_[turn]);
    const auto index =
        static_cast<std::uint32_t>(tables.bucket_index(head, static_cast<PlaquetteWord>(bits % kExits)));
    if (static_cast<PlaquetteWord>(index) >= 0) [[likely]] {
      const auto bucket = opaque<std::size_t>(exit_rows[index]);
      if (!TabulatedExits::tied(bits, bucket)) [[likely]] {
        const BeadName bead =
            tables.leave(head, static_cast<PlaquetteWord>(index), TabulatedExits::exit_of(bits, bucket));
        if (watches(bead)) [[unlikely]]
          slowly([&] { return finish_watched_step(bead, turn); });
        return;
      }
    }
    slowly([&] { return take_unusual_step(tables, turn); });
  }

  // These make the walker a source of draws for the ledger and the exits.
  ALWAYS_INLINE std::uint32_t next() {
    if (next_ == end_) refill();
    return *next_++;
  }
  [[nodiscard]] std::uint32_t finer() const {
    return LoopDraws::finer_bits(*view_, replica_, draws_used() - 1);
  }

 private:
  static constexpr int kSupplySize = 512;

  [[nodiscard]] std::uint64_t draws_used() const { return first_draw_ + (next_ - supply_.data()); }
  [[nodiscard]] bool watches(BeadName bead) const { return bead - first_watched_ < watched_span_; }

  std::ptrdiff_t finish_watched_step(BeadName bead, std::ptrdiff_t turn);
  std::ptrdiff_t take_unusual_step(const StepTables& tables, std::ptrdiff_t turn);
  std::ptrdiff_t rejoin_turns(std::ptrdiff_t turn);
  void cross(BeadName bead);
  bool leave_frame();
  void open_next_loop();
  void follow_loop();
  void refill();

  // What an ordinary step reads comes first, in one cache line.
  const std::uint16_t* draws_by_turn_ = nullptr;
  BeadName first_watched_ = 0, watched_span_ = 0;

  const PointView* view_;
  ReplicaView replica_;
  PackedPath path_;
  bool packed_ = false;
  LoopLedger ledger_;
  PackedHead head_{};

  std::vector<std::uint16_t> supply_;  ///< Draws made ahead, from the sweep's draw `first_draw_` on.
  std::uint64_t first_draw_ = 0;
  const std::uint16_t *next_ = nullptr, *end_ = nullptr;
};

}  // namespace rotorloop::momentum
