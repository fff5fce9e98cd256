// Scheduling of warps and blocks, and block-wide barriers.
#include <algorithm>
#include <cfenv>
#include <numeric>
#include <utility>

#include "decoder.h"

namespace ptxsim {
namespace {

constexpr u32 kIdleRoundsBeforeDeadlock = 64, kSpinsBeforeYield = 64;

std::string coordinates(u64 index, const u32 dim[3]) {
  return format("(%lu,%lu,%lu)", index % dim[0], index / dim[0] % dim[1], index / dim[0] / dim[1]);
}

std::string place(const Warp& w, u32 lanes, const Instr& instr) {
  return "\n    " + w.launch->describeThread(w.block->index, w.index * 32 + std::countr_zero(lanes)) +
         " at " + describe(instr);
}

// One line for each distinct instruction at which the block's threads are waiting.
[[noreturn]] void stuck(const Block& block, const std::string& what) {
  std::string text = what + " in kernel " + block.launch.kernel->name;
  std::set<const Instr*> listed;
  for (const Warp& w : block.warps)
    for (const Path& p : w.paths)
      if (listed.insert(p.pc).second) text += place(w, p.lanes, *p.pc);
  throw Error{cudaErrorLaunchFailure, text, true};
}

// Gives kernels the default rounding and denormal modes, whatever the host program has set.
struct DefaultFloatEnvironment {
  DefaultFloatEnvironment() { fegetenv(&saved), fesetenv(FE_DFL_ENV); }
  ~DefaultFloatEnvironment() { fesetenv(&saved); }
  fenv_t saved;
};

// Hands out each block index once, in launch order or shuffled.
class BlockQueue {
 public:
  BlockQueue(u64 count, Random& random) : count_(count) {
    if (!config().shuffle) return;
    shuffled_.resize(count);
    taken_.resize(count);
    std::iota(shuffled_.begin(), shuffled_.end(), 0);
    random.shuffle(shuffled_);
  }
  bool empty() const { return given_ == count_; }
  u64 take(bool lowest) {
    if (++given_; shuffled_.empty()) return given_ - 1;
    u64 index;
    do index = lowest ? nextLowest_++ : shuffled_[nextShuffled_++];
    while (taken_[index]);
    taken_[index] = true;
    return index;
  }

 private:
  u64 count_, given_ = 0, nextLowest_ = 0, nextShuffled_ = 0;
  std::vector<u64> shuffled_;
  std::vector<bool> taken_;
};

}  // namespace

std::string Launch::describeThread(u64 blockIndex, u32 thread) const {
  return "block " + coordinates(blockIndex, grid) + " thread " + coordinates(thread, block);
}

Block::Block(Launch& l)
    : launch(l),
      shared(alignUp(l.sharedBytes(), 16) + limits::sharedReserved),
      warps((l.threads() + 31) / 32),
      order_(warps.size()) {
  std::iota(order_.begin(), order_.end(), 0);
}

void Block::start(u64 linearIndex) {
  index = linearIndex;
  id[0] = index % launch.grid[0];
  id[1] = index / launch.grid[0] % launch.grid[1];
  id[2] = index / launch.grid[0] / launch.grid[1];
  fillGarbage(shared.data(), shared.size());
  for (u32 w = 0; w < warps.size(); ++w) warps[w].start(*this, w);
  if (launch.checker) launch.checker->startBlock(*this);
  if (launch.timed) model::startBlock(*this);
}

bool Block::run(Random& random) {
  for (u32 spins = 0;;) {
    if (config().shuffle) random.shuffle(order_);
    u64 progress = launch.progress;
    bool spinning = false, released = false;
    for (u32 i : order_) {
      Warp& w = warps[i];
      try {
        spinning |= w.run();
      } catch (Error& e) {
        e.text += " in kernel " + launch.kernel->name + place(w, 1u << std::max(e.lane, 0), *w.current);
        throw;
      }
      if (countedBarrier) released |= releaseBarriers();
    }
    if (std::none_of(warps.begin(), warps.end(), [](Warp& w) { return w.alive; })) return true;
    released |= releaseBarriers();
    if (spinning && (launch.progress == progress || ++spins == kSpinsBeforeYield)) return false;
    if (!spinning && !released) stuck(*this, "barrier deadlock");
  }
}

// Opens every barrier that is complete. As on hardware, threads that have exited are not waited for.
bool Block::releaseBarriers() {
  u32 arrived[16] = {}, living = 0, used = 0;  // masks of warps, and of barriers
  for (const Warp& w : warps) {
    if (!w.alive) continue;
    living |= 1u << w.index;
    u32 barrier = w.paths[0].barrier;
    if (std::all_of(w.paths.begin(), w.paths.end(),
                    [&](auto& p) { return p.state == Path::AtBarrier && p.barrier == barrier; }))
      arrived[barrier] |= 1u << w.index, used |= 1u << barrier;
  }
  bool released = false;
  forLanes(used, [&](int barrier) {
    Warp& leader = warps[std::countr_zero(arrived[barrier])];
    const Path first = leader.paths[0];
    const Operand& count = first.pc->op[2];
    leader.enter(first.frame);
    if (arrived[barrier] != living && (!count.kind || std::popcount(arrived[barrier]) * 32u <
                                                          leader.get(count, std::countr_zero(first.lanes))))
      return;

    auto forPaths = [&](auto f) {
      forLanes(arrived[barrier], [&](int i) {
        for (Path& p : warps[i].paths) warps[i].enter(p.frame), f(warps[i], p);
      });
    };
    u32 threads = 0, votes = 0;
    forPaths([&](Warp& w, Path& p) {
      if (p.pc != first.pc && !count.kind && (p.pc->mode & first.pc->mode & kBarrierAligned))
        stuck(*this, "barrier deadlock (threads of one block wait at different __syncthreads)");
      threads += std::popcount(p.lanes);
      if (p.pc->op[3].kind) votes += std::popcount(p.lanes & w.predicate(p.pc->op[3]));
    });
    forPaths([&](Warp& w, Path& p) {
      const Instr& instr = *p.pc;
      if (instr.mode & kBarrierCount)
        forLanes(p.lanes, [&](int lane) { w.set(instr.op[0], lane, votes); });
      else
        w.setPredicate(instr.op[0], -u32(instr.mode & kBarrierAll ? votes == threads : votes > 0), p.lanes);
      p = {p.pc + 1, p.frame, p.lanes};
    });
    launch.counters.barriers++;
    if (launch.checker) launch.checker->barrier(*this, arrived[barrier], living);
    if (launch.timed) model::barrier(*this, arrived[barrier]);
    released = true;
  });
  return released;
}

// Blocks run to completion one after another. Only when one spins on memory (a look-back scan,
// a grid barrier) is it set aside while the lowest block not yet started gets its turn.
void execute(Launch& launch) {
  static Random random{config().seed};
  DefaultFloatEnvironment environment;
  std::optional<Checker> checker;
  if (config().check) launch.checker = &checker.emplace(launch);
  launch.profiling = !config().profile.empty();
  launch.timed = !config().model.empty();
  if (launch.timed) model::startLaunch(launch);

  BlockQueue queue(u64(launch.grid[0]) * launch.grid[1] * launch.grid[2], random);
  std::vector<std::unique_ptr<Block>> resident, spare;
  for (size_t idle = 0, snapshot = 0; !queue.empty() || !resident.empty();) {
    u64 progress = launch.progress;
    if (!queue.empty() && resident.size() < launch.residentLimit) {
      if (spare.empty()) spare.push_back(std::make_unique<Block>(launch));
      spare.back()->start(queue.take(!resident.empty()));
      resident.insert(resident.begin(), std::move(spare.back()));
      spare.pop_back();
      launch.progress++;
    }
    for (auto& block : resident) {
      if (!block->run(random)) continue;
      if (launch.timed) model::endBlock(*block);
      spare.push_back(std::move(block));
    }
    std::erase(resident, nullptr);

    // A round that changes neither memory nor any register will repeat for ever.
    idle = launch.progress == progress ? idle + 1 : 0;
    if (idle < kIdleRoundsBeforeDeadlock || idle % kIdleRoundsBeforeDeadlock > 1) continue;
    size_t state = 0;
    for (auto& block : resident)
      for (const Warp& w : block->warps) state = state * 31 + w.fingerprint();
    if (std::exchange(snapshot, state) == state && idle % 2)
      stuck(*resident.back(), "deadlock (threads spin on memory that nobody changes)");
  }
  if (launch.timed) model::endLaunch(launch);
}

}  // namespace ptxsim
