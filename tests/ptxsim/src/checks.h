// The data race detector behind --check.
//
// Two accesses to the same byte race if one writes, they are not both strong (atomic or volatile),
// and nothing orders them. Order comes from program order, __syncwarp, barriers, and a fence followed
// by a strong write that the other side reads. Time is one counter per launch, advanced by each of
// these, so a race is found whichever of its two accesses happens to run first.
#pragma once
#include <array>
#include <deque>
#include <memory>
#include <unordered_map>

#include "access.h"

namespace ptxsim {

struct Block;
struct Instr;
struct Launch;

struct Event {
  u32 block, time;
  u32 thread : 10, wrote : 1, strong : 1, site : 20;  // site 0: no event
};

// The last write, and two of the accesses that it does not supersede.
struct History {
  Event write, others[2];
};

// A History for every 4-byte word touched, or for each of its bytes once it is accessed in parts.
class Shadow {
 public:
  template <class F>
  void visit(u64 address, u32 size, F f);
  void clear();

 private:
  static constexpr u32 kPageWords = 256;
  struct Word {
    History whole;
    u32 split;  // 1 + index in bytes_
  };
  using Page = std::array<Word, kPageWords>;
  std::unordered_map<u64, Page> pages_;
  std::pair<u64, Page*> recent_[64] = {};
  std::deque<std::array<History, 4>> bytes_;
};

// When each of 32 parties (the lanes of a warp, the warps of a block) last synchronised with each other one.
struct Meetings {
  void meet(u32 parties, u32 living, u32 time);
  bool orders(u32 earlier, u32 time, u32 later) const {
    return time < everyone || time < pair[later][earlier];
  }
  u32 everyone = 0, pair[32][32] = {};
};

struct BlockShadow {
  Shadow memory;
  Meetings warps;
  std::vector<Meetings> lanes;  // by warp
  u32 horizon[32];              // by warp: time of the latest strong write it has seen
};

class Checker {
 public:
  explicit Checker(const Launch& launch) : launch_(launch) {}
  void startBlock(Block& block);
  void barrier(Block& block, u32 warps, u32 living);
  void syncWarp(Warp& warp, u32 lanes);
  void fence(Warp& warp, u32 lanes, bool blockScope);
  void access(Warp& warp, const Instr& instr, const Access& access);

 private:
  // At `time`, a fence made the accesses from before `covers` visible to whoever synchronises later.
  struct Publication {
    u32 covers, time;
  };
  u32 tick();
  bool ordered(const Event& earlier, const Event& now, const BlockShadow& shadow) const;
  bool published(const Event& event, u32 horizon, bool blockScope) const;
  Event update(History& history, const Event& now, bool unchanged, const BlockShadow& shadow) const;
  void report(const char* what, const Warp& warp, const Access& access, const Event& earlier,
              const Event& now) const;

  const Launch& launch_;
  u32 clock_ = 1;
  Shadow global_;
  std::unordered_map<u64, std::vector<Publication>>
      publications_;  // by block, scope, and thread, warp or whole block
};

}  // namespace ptxsim
