#include "backend/interleaved_loops.hpp"

#include <array>

#include "sampling/directed_loop.hpp"
#include "sampling/simd.hpp"

namespace rotorloop {
namespace {

/// What a step in the bulk needs of one replica.
struct Lane {
  BulkHead head;
  Site* path;
  const std::uint16_t *draw, *draws_end;
};

/// The rest of a replica: its Walker, and its draws, which the vector Philox makes.
class LaneKeeper {
 public:
  Lane attach(const Chain& chain) {
    chain_ = &chain;
    walker_ = Walker(chain.tables->view(), chain.replica);
    first_draw_ = chain.replica.cursor->draws;
    next_ = end_ = draws_.data();
    return {walker_.lend_head(), chain.replica.path, next_, end_};
  }

  void detach(const Lane& lane) {
    take(lane);

    chain_->replica.cursor->draws = count();
  }

  /// Goes on until the lane's next step is one in the bulk, and returns its exit. Returns -1 if the
  /// sweep's loops are done, or the head has been outside the bulk for long.
  __attribute__((noinline)) int reach_bulk(Lane& lane) {
    take(lane);
    int exit = -1;
    for (int patience = 4096; exit < 0 && patience > 0 && !walker_.finished(); --patience) {
      walker_.advance(TabulatedExits{}, *this);
      if (next_ == end_) refill();
      lane.head = walker_.lend_head();
      exit = lane.head.choose(chain_->tables->view(), lane.path, *next_);
    }
    lane.draw = next_, lane.draws_end = end_;
    return exit;
  }

  // The Walker's source of draws.
  ROTORLOOP_SHARED std::uint32_t next() {
    if (next_ == end_) refill();
    return *next_++;
  }
  [[nodiscard]] std::uint32_t finer() const {
    return LoopDraws::tie_break(chain_->tables->view(), chain_->replica, count() - 1);
  }

 private:
  static constexpr int kDraws = 512;

  [[nodiscard]] std::uint64_t count() const { return first_draw_ + (next_ - draws_.data()); }

  ROTORLOOP_SHARED void take(const Lane& lane) {
    walker_.take_head(lane.head);
    next_ = lane.draw;
  }

  __attribute__((noinline)) void refill() {
    const std::uint64_t draw = count();
    first_draw_ = draw - draw % 8;
    next_ = draws_.data() + draw % 8;
    // The first refill is short, in case the sweep is.
    const int size = end_ == draws_.data() ? 256 : kDraws;
    end_ = draws_.data() + std::min<std::uint64_t>(size, kDrawsInEpoch - first_draw_ % kDrawsInEpoch);
    fill_draws_simd(chain_->replica.loop_stream(chain_->tables->view(), Purpose::directed, draw),
                    static_cast<std::uint32_t>(draw / 8), size / 8, draws_.data());
  }

  const Chain* chain_ = nullptr;
  Walker walker_;
  std::uint64_t first_draw_ = 0;
  const std::uint16_t *next_ = nullptr, *end_ = nullptr;
  std::array<std::uint16_t, kDraws> draws_;
};

}  // namespace

void walk_interleaved(std::span<const Chain> chains) {
  std::array<LaneKeeper, HostBackend::kInterleaved> keepers;
  std::array<Lane, HostBackend::kInterleaved> storage{};
  const std::span lanes(storage.data(), chains.size());
  for (std::size_t k = 0; k < lanes.size(); ++k) lanes[k] = keepers[k].attach(chains[k]);

  // A copy that no store to a path can change, so that it stays in registers.
  const PointView view = chains.front().tables->view();
  // All lanes read, and then all write: a read does not start until earlier writes have their addresses.
  bool going = true;
  for (int round = 0; going && round < 1 << 15; ++round) {
    Lane* end = lanes.data();
    for (; end != lanes.data() + lanes.size(); ++end) {
      int exit = end->draw != end->draws_end ? end->head.choose(view, end->path, *end->draw) : -1;
      if (exit < 0) [[unlikely]] {
        exit = keepers[end - lanes.data()].reach_bulk(*end);
        going = exit >= 0;
        if (!going) break;
      }
      end->head.exit = exit;
    }
    for (Lane* lane = lanes.data(); lane != end; ++lane) {
      ++lane->draw;
      lane->head.move(view.grid.pitch, lane->path);
    }
  }
  for (std::size_t k = 0; k < lanes.size(); ++k) keepers[k].detach(lanes[k]);
}

}  // namespace rotorloop
