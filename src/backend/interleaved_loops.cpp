#include "backend/interleaved_loops.hpp"

#include <array>
#include <mutex>
#include <utility>

#include "job/limits.hpp"
#include "sampling/directed_loop.hpp"
#include "sampling/simd.hpp"

namespace rotorloop {
namespace {

/// BulkHead, in the form that takes a processor the fewest instructions.
struct Lane {
  Site* origin;
  const Site* first;
  std::size_t size;
  std::size_t entrance;
  const std::uint16_t* draws;  ///< By round.
};

/// What two neighbouring sites, read as 16 bits, add to the place of their plaquette's exit rows.
/// Padding makes the sum negative.
struct PairOffsets {
  std::int32_t as_lower = -(1 << 30), as_upper = -(1 << 30);
};

const PairOffsets* pair_offsets(int mmax) {
  static std::array<std::vector<PairOffsets>, limits::kMmax + 1> tables;
  static std::array<std::once_flag, limits::kMmax + 1> made;
  std::call_once(made[mmax], [mmax] {
    tables[mmax].resize(1 << 16);
    const int n = 2 * mmax + 1;
    constexpr int kHalfPlaquette = kExits * kExits / 2;  // Halving an odd number takes one off first.
    for (int pair = 0; pair < n * n; ++pair) {
      tables[mmax][((pair / n - mmax) & 0xFF) | ((pair % n - mmax) & 0xFF) << 8] = {
          pair * n * n * kHalfPlaquette, (pair - 1) * kHalfPlaquette};
    }
  });
  return tables[mmax].data();
}

/// The rest of a replica: its Walker, and its draws, which the vector Philox makes.
class LaneKeeper {
 public:
  void attach(const Chain& chain, Lane& lane) {
    chain_ = &chain;
    walker_ = Walker(chain.tables->view(), chain.replica);
    first_draw_ = chain.replica.cursor->draws;
    next_ = end_ = draws_.data();
    lend(walker_.lend_head(), lane, 0);
  }

  void detach(const Lane& lane) {
    take(lane, 0);
    chain_->replica.cursor->draws = count();
  }

  /// How many rounds there are draws for, once a used-up supply is refilled.
  std::ptrdiff_t supply(Lane& lane) {
    next_ = lane.draws;
    if (next_ == end_) refill();
    lane.draws = next_;
    return end_ - next_;
  }

  /// Goes on until the lane's next step is one in the bulk, chooses its exit, and returns the round at
  /// which the draws run out. Returns 0 if the sweep's loops are done, or the head has been outside
  /// the bulk for long.
  __attribute__((noinline)) std::ptrdiff_t reach_bulk(Lane& lane, std::ptrdiff_t round) {
    take(lane, round);
    BulkHead head{};
    int exit = -1;
    for (int patience = 4096; exit < 0 && patience > 0 && !walker_.finished(); --patience) {
      walker_.advance(TabulatedExits{}, *this);
      if (next_ == end_) refill();
      head = walker_.lend_head();
      exit = head.choose(chain_->tables->view(), chain_->replica.path, *next_);
    }
    if (exit < 0) head = walker_.lend_head();
    if (exit >= 0) head.exit = exit;
    lend(head, lane, round);
    return exit < 0 ? 0 : end_ - lane.draws;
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
  static constexpr int kDraws = 1024;

  [[nodiscard]] std::uint64_t count() const { return first_draw_ + (next_ - draws_.data()); }

  ROTORLOOP_SHARED void lend(const BulkHead& head, Lane& lane, std::ptrdiff_t round) const {
    Site* const path = chain_->replica.path;
    lane = {path + head.origin, path + head.first, head.size, static_cast<std::size_t>(head.exit ^ 7),
            next_ - round};
  }

  ROTORLOOP_SHARED void take(const Lane& lane, std::ptrdiff_t round) {
    walker_.take_head(
        {static_cast<int>(lane.origin - chain_->replica.path), static_cast<int>(lane.entrance ^ 7), 0, 0});
    next_ = lane.draws + round;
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

/// Takes kLanes heads through the bulk, a step each in every round.
template <std::size_t kLanes>
class Interleaver {
 public:
  static void walk(std::span<const Chain> chains) { Interleaver(chains).run(); }

 private:
  explicit Interleaver(std::span<const Chain> chains) : view_(chains.front().tables->view()) {
    for (std::size_t k = 0; k < kLanes; ++k) keepers_[k].attach(chains[k], lanes_[k]);
    for (int exit = 0; exit < kExits; ++exit) {
      const int site = exit_top(exit) * view_.grid.pitch + exit_right(exit);
      to_site_[exit ^ 7] = site;
      to_next_[exit ^ 7] = 2 * site - view_.grid.pitch - 1;
      changes_[exit ^ 7] = static_cast<Site>(exit_change(exit));
    }
  }

  void run() {
    bool going = true;
    for (std::ptrdiff_t rounds = 0; going && rounds < 1 << 15;) {
      limit_ = PTRDIFF_MAX;
      for (std::size_t k = 0; k < kLanes; ++k) limit_ = std::min(limit_, keepers_[k].supply(lanes_[k]));
      rounds += limit_;
      going = take_rounds();
    }
    for (std::size_t k = 0; k < kLanes; ++k) keepers_[k].detach(lanes_[k]);
  }

  /// Until a lane's draws run out, or its loops; returns false then. All lanes read and then all write,
  /// because a read waits for the addresses of the writes before it.
  bool take_rounds() {
    const PairOffsets* const pairs = pair_offsets(view_.mmax);
    const std::uint16_t* const rows = view_.exit_rows.data;
    const std::ptrdiff_t pitch = view_.grid.pitch;
    std::ptrdiff_t round = 0;
    for (; round < limit_; ++round) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < kLanes; ++k) {
        if (choose(lanes_[k], pairs, rows, pitch, round)) [[likely]]
          continue;
        const std::ptrdiff_t end = keepers_[k].reach_bulk(lanes_[k], round);
        if (end == 0) return stop_before(k, round);
        limit_ = std::min(limit_, end);
      }
#pragma GCC unroll 8
      for (Lane& lane : lanes_) move(lane);
    }
    for (Lane& lane : lanes_) lane.draws += round;
    return true;
  }

  /// Ends a round in which only the first `chosen` lanes have their exits.
  __attribute__((noinline)) bool stop_before(std::size_t chosen, std::ptrdiff_t round) {
    for (std::size_t k = 0; k < kLanes; ++k) {
      if (k < chosen) move(lanes_[k]);
      lanes_[k].draws += round + (k < chosen ? 1 : 0);
    }
    return false;
  }

  ROTORLOOP_SHARED static std::uint32_t read_16_bits(const void* from) {
    std::uint16_t value = 0;
    std::memcpy(&value, from, sizeof value);
    return value;
  }

  /// BulkHead::choose()
  ROTORLOOP_SHARED static bool choose(Lane& lane, const PairOffsets* pairs, const std::uint16_t* rows,
                                      std::ptrdiff_t pitch, std::ptrdiff_t round) {
    if (static_cast<std::size_t>(lane.origin - lane.first) >= lane.size) [[unlikely]]
      return false;
    const std::int32_t plaquette =
        pairs[read_16_bits(lane.origin)].as_lower + pairs[read_16_bits(lane.origin + pitch)].as_upper;
    if (plaquette < 0) [[unlikely]]
      return false;
    const std::uint32_t bits = opaque<std::uint32_t>(lane.draws[round]);
    const std::uint32_t place =
        plaquette + static_cast<std::uint32_t>(lane.entrance) * kExits + bits % kExits;
    const auto bucket = opaque<std::uint32_t>(rows[place]);
    if (TabulatedExits::tied(bits, bucket)) [[unlikely]]
      return false;
    lane.entrance = TabulatedExits::exit_of(bits, bucket) ^ 7;
    return true;
  }

  /// BulkHead::move()
  ROTORLOOP_SHARED void move(Lane& lane) const {
    const std::size_t entrance = lane.entrance;
    Site& site = lane.origin[to_site_[entrance]];
    lane.origin += to_next_[entrance];
    site = static_cast<Site>(site + changes_[entrance]);
  }

  std::array<Lane, kLanes> lanes_{};
  // By the entrance that an exit leads to:
  std::array<std::ptrdiff_t, kExits> to_site_{}, to_next_{};
  std::array<Site, kExits> changes_{};
  std::ptrdiff_t limit_ = 0;  ///< The round at which some lane's draws run out.
  const PointView& view_;
  std::array<LaneKeeper, kLanes> keepers_;
};

template <std::size_t... kFewer>
constexpr auto interleavers(std::index_sequence<kFewer...> /*counts*/) {
  return std::array{Interleaver<kFewer + 1>::walk...};
}

}  // namespace

void walk_interleaved(std::span<const Chain> chains) {
  static constexpr auto kByCount = interleavers(std::make_index_sequence<HostBackend::kInterleaved>());
  kByCount[chains.size() - 1](chains);
}

}  // namespace rotorloop
