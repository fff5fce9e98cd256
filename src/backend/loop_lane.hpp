// The directed loops of one chain on a PlaquetteGrid: the same steps as those of the Walker.
#pragma once

#include <vector>

#include "backend/turn.hpp"
#include "sampling/plaquette_grid.hpp"

namespace rotorloop {

/// The head is about to enter `cell`, having left the one before by `exit`.
struct Place {
  Cell* cell;
  std::size_t exit;
};

/// A step as table reads, by exit. It is the same for all chains of a point.
struct StepTables {
  std::array<Cell, kExits> entering{};  ///< Added to the next cell, the index of its row for this entrance.
  std::array<Cell, kExits> leaving{};   ///< Added to the index of a plaquette's first row, its new cell.
  std::array<std::ptrdiff_t, kExits> moves{};  ///< In bytes.

  explicit StepTables(const PlaquetteGrid& grid);

  /// The index of a bucket of the head's exit row. It is negative at the edge of the grid.
  [[nodiscard]] ROTORLOOP_SHARED Cell bucket(const Place& place, Cell index) const {
    return opaque(entering[place.exit] + index) + *place.cell;
  }

  /// Takes the head out of the plaquette of `bucket`, and returns the PlaquetteGrid::link() that it crosses.
  ROTORLOOP_SHARED std::uintptr_t leave(Place& place, Cell bucket, std::size_t exit) const {
    char* const left = reinterpret_cast<char*>(place.cell);
    *place.cell = (bucket & -2 * kCellUnit) + leaving[exit];
    const std::ptrdiff_t move = moves[exit];
    __builtin_prefetch(left + 8 * move);  // A head tends to keep its direction in time.
    place = {reinterpret_cast<Cell*>(left + move), exit};
    return 2 * reinterpret_cast<std::uintptr_t>(left) + move;
  }
};

/// Steps come in rounds, and the draw of a round is found from its number. A rare step may use more draws
/// or none, so it returns the first round that the lane then has no draw or no loop for.
class LoopLane {
 public:
  explicit LoopLane(const Chain& chain);

  [[nodiscard]] const Chain& chain() const { return *chain_; }
  [[nodiscard]] const PlaquetteGrid& grid() const { return grid_; }
  [[nodiscard]] bool finished() const { return walker_.finished(); }

  /// Takes the chain's path and cursor over, or gives them back.
  void attach();
  void detach();

  /// Returns how many rounds there are draws for.
  std::ptrdiff_t begin_rounds();
  void end_rounds(std::ptrdiff_t rounds) { next_ = draws_ + rounds; }

  /// Takes the step of a round with the head at `place`, a copy of place(). A rare one is passed to
  /// `rarely`, which must bring place() up to date, call it, and copy place() again.
  template <class Rarely>
  ROTORLOOP_SHARED void step(Place& place, const StepTables& tables, const std::uint16_t* rows,
                             std::ptrdiff_t round, const Rarely& rarely) {
    const auto bits = opaque<std::size_t>(draws_[round]);
    const auto index = static_cast<std::uint32_t>(tables.bucket(place, static_cast<Cell>(bits % kExits)));
    if (static_cast<Cell>(index) >= 0) [[likely]] {
      const auto bucket = opaque<std::size_t>(rows[index]);
      if (!TabulatedExits::tied(bits, bucket)) [[likely]] {
        const std::uintptr_t link =
            tables.leave(place, static_cast<Cell>(index), TabulatedExits::exit_of(bits, bucket));
        if (watches(link)) [[unlikely]]
          rarely([&] { return watched_step(link, round); });
        return;
      }
    }
    rarely([&] { return rare_step(tables, round); });
  }

  [[nodiscard]] Place& place() { return place_; }

  // The Walker's source of draws.
  ROTORLOOP_SHARED std::uint32_t next() {
    if (next_ == end_) refill();
    return *next_++;
  }
  [[nodiscard]] std::uint32_t finer() const {
    return LoopDraws::tie_break(*view_, chain_->replica, draws_used() - 1);
  }

 private:
  static constexpr int kDraws = 512;

  [[nodiscard]] std::uint64_t draws_used() const { return first_draw_ + (next_ - supply_.data()); }
  [[nodiscard]] Head& head() const { return chain_->replica.cursor->head; }
  [[nodiscard]] bool watches(std::uintptr_t link) const { return link - watched_ < watched_size_; }

  std::ptrdiff_t watched_step(std::uintptr_t link, std::ptrdiff_t round);
  std::ptrdiff_t rare_step(const StepTables& tables, std::ptrdiff_t round);
  std::ptrdiff_t go_on(std::ptrdiff_t round);
  void cross(std::uintptr_t link);
  bool leave_frame();
  void next_loop();
  void follow_head();
  void refill();

  const std::uint16_t* draws_ = nullptr;  ///< By round.
  /// The links at which the Walker must be told: the tail's site, or its whole bead if that is measured.
  std::uintptr_t watched_ = 0, watched_size_ = 0;

  const Chain* chain_;
  const PointView* view_;
  PlaquetteGrid grid_;
  bool packed_ = false;
  Walker walker_;
  Place place_{};
  std::uint64_t first_draw_ = 0;
  const std::uint16_t *next_ = nullptr, *end_ = nullptr;
  std::vector<std::uint16_t> supply_;
};

}  // namespace rotorloop
