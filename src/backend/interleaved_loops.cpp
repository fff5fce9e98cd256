#include "backend/interleaved_loops.hpp"

#include <array>

#include "sampling/directed_loop.hpp"
#include "sampling/simd.hpp"

namespace rotorloop {
namespace {

/// One replica's directed loops. In the bulk, away from the chain's ends, the seams, the fixed beads
/// and the tail's bead, a step is a few table reads. Everything else is left to the Walker.
class Lane {
 public:
  void attach(const Chain& chain) {
    chain_ = &chain;
    const PointView& view = chain.tables->view();
    walker_ = Walker(view, chain.replica);

    exit_rows_ = view.exit_rows.data + std::ptrdiff_t{view.centre - 1} * kExits * kExits / 2;
    pitch_ = view.grid.pitch;
    pitch_reciprocal_ = ~std::uint64_t{0} / pitch_ + 1;
    states_ = view.states;
    for (int exit = 0; exit < kExits; ++exit) {
      to_site_[exit] = exit_top(exit) * pitch_ + exit_right(exit);
      to_next_[exit] = 2 * to_site_[exit] - pitch_ - 1;
    }
    first_draw_ = chain.replica.cursor->draws;
    next_ = end_ = 0;
    read_head();
  }

  void detach() {
    write_head();
    walker_.suspend();
    chain_->replica.cursor->draws = first_draw_ + next_;
  }

  /// The first half of a step: finds the bucket that decides it. Returns false if the sweep's
  /// loops are done, or the head has been outside the bulk for long.
  ROTORLOOP_SHARED bool aim() {
    if (!in_bulk()) [[unlikely]] {
      if (!reach_bulk()) return false;
    }
    const Site* lower = origin_;
    const Site* upper = lower + pitch_;
    const std::ptrdiff_t number = ((lower[0] * states_ + lower[1]) * states_ + upper[0]) * states_ + upper[1];
    bucket_ = exit_rows_ + number * (kExits * kExits / 2) + entrance_ * kExits + draws_[next_] % kExits;
    __builtin_prefetch(bucket_);
    return true;
  }

  /// The second half.
  ROTORLOOP_SHARED void move() {
    const std::uint32_t bits = draws_[next_];
    const std::uint32_t bucket = *bucket_;
    if (TabulatedExits::tied(bits, bucket)) [[unlikely]]
      return break_tie();
    const std::size_t exit = TabulatedExits::exit_of(bits, bucket);
    Site* const origin = origin_;
    ++next_;
    entrance_ = exit ^ 7;
    origin_ = origin + to_next_[exit];
    Site& site = origin[to_site_[exit]];
    site = static_cast<Site>(site + kChanges[exit]);
  }

  // The Walker's source of draws.
  std::uint32_t next() {
    if (next_ == end_) refill();
    return draws_[next_++];
  }
  [[nodiscard]] std::uint32_t finer() const {
    return LoopDraws::tie_break(chain_->tables->view(), chain_->replica, first_draw_ + next_ - 1);
  }

 private:
  static constexpr int kDraws = 1024;
  static constexpr std::array<Site, kExits> kChanges{-1, 1, -1, 1, -1, 1, -1, 1};

  [[nodiscard]] ROTORLOOP_SHARED bool in_bulk() const {
    return static_cast<std::size_t>(origin_ - bulk_) < bulk_size_ && origin_[0] != kNoRotor &&
           origin_[1] != kNoRotor && next_ != end_;
  }

  __attribute__((noinline)) bool reach_bulk() {
    if (next_ == end_) refill();
    for (int patience = 4096; !in_bulk(); --patience) {
      if (walker_.finished() || patience == 0) return false;
      if (walker_.open()) {
        step_with_care();
      } else {
        walker_.start(*this);
        read_head();
      }
    }
    return true;
  }

  __attribute__((noinline)) void break_tie() { step_with_care(); }

  ROTORLOOP_SHARED void step_with_care() {
    write_head();
    walker_.step(TabulatedExits{}, *this);
    read_head();
  }

  ROTORLOOP_SHARED void write_head() {
    Head& head = walker_.head();
    const std::ptrdiff_t offset = origin_ - chain_->replica.path;
    head.layer = static_cast<int>(scale_down(pitch_reciprocal_, offset + 1));  // A bond can be -1.
    head.bond = chain_->tables->view().grid.wrap_rotor(static_cast<int>(offset - head.layer * pitch_));
    head.entrance = static_cast<int>(entrance_);
  }

  /// The bulk is the layers on the head's side of the tail's bead, less the first and the last.
  ROTORLOOP_SHARED void read_head() {
    const Head& head = walker_.head();
    Site* const path = chain_->replica.path;
    origin_ = path + head.layer * pitch_ + head.bond;
    entrance_ = head.entrance;
    const int above = static_cast<int>(head.layer >= head.tail_bead);
    const int first = 1 + above * head.tail_bead;
    const int end = head.tail_bead - 1 + above * (chain_->tables->view().grid.layers() - head.tail_bead);
    bulk_ = path + first * pitch_;
    bulk_size_ = walker_.open() ? std::max<std::ptrdiff_t>(0, (end - first) * pitch_ - 1) : 0;
  }

  __attribute__((noinline)) void refill() {
    // The first refill is short, in case the sweep is.
    const int count = end_ == 0 ? 256 : kDraws;
    const std::uint64_t draw = first_draw_ + next_;
    first_draw_ = draw - draw % 8;
    next_ = static_cast<int>(draw % 8);
    constexpr std::uint64_t kEpoch = std::uint64_t{1} << 35;
    end_ = static_cast<int>(std::min<std::uint64_t>(count, kEpoch - first_draw_ % kEpoch));
    fill_draws_simd(chain_->replica.loop_stream(chain_->tables->view(), Purpose::directed, draw),
                    static_cast<std::uint32_t>(draw / 8), count / 8, draws_.data());
  }

  Site* origin_ = nullptr;  ///< The lower left corner of the head's plaquette.
  const Site* bulk_ = nullptr;
  std::size_t bulk_size_ = 0, entrance_ = 0;
  std::ptrdiff_t pitch_ = 0, next_ = 0, end_ = 0;
  std::ptrdiff_t states_ = 0;
  const std::uint16_t* exit_rows_ =
      nullptr;  ///< Such that (0, 0; 0, 1) is half a plaquette's rows further on.
  const std::uint16_t* bucket_ = nullptr;
  std::array<std::ptrdiff_t, kExits> to_site_{}, to_next_{};
  std::uint64_t pitch_reciprocal_ = 0, first_draw_ = 0;
  const Chain* chain_ = nullptr;
  Walker walker_;
  std::array<std::uint16_t, kDraws> draws_;
};

}  // namespace

void walk_interleaved(std::span<const Chain> chains) {
  std::array<Lane, HostBackend::kInterleaved> storage;
  const std::span lanes(storage.data(), chains.size());
  for (std::size_t k = 0; k < lanes.size(); ++k) lanes[k].attach(chains[k]);
  const auto aim_all = [&] {
    for (Lane& lane : lanes) {
      if (!lane.aim()) return false;
    }
    return true;
  };
  for (int round = 0; round < 1 << 15 && aim_all(); ++round) {
    for (Lane& lane : lanes) lane.move();
  }
  for (Lane& lane : lanes) lane.detach();
}

}  // namespace rotorloop
