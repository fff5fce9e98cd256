// Control flow inside a warp: divergence, reconvergence and calls.
#include <algorithm>

#include "interpreter.h"

namespace ptxsim {
namespace {
constexpr u32 kPollsBeforeYield = 64, kMaxCallDepth = 1024;
}

Frame::Frame(const Function& f, Frame* from, const Instr* site, u32 mask)
    : function(f),
      caller(from),
      call(site),
      lanes(mask),
      depth(from ? from->depth + 1 : 0),
      stackBase(from ? from->stackTop() : 0) {
  if (f.spareRegisters.empty()) {
    size_t size = alignUp(f.registerBytes + 1, 64);
    registers = static_cast<u8*>(aligned_alloc(64, size));
    if (!registers) throw std::bad_alloc();
    fillGarbage(registers, size);
  } else {
    registers = f.spareRegisters.back().release();
    f.spareRegisters.pop_back();
  }
}

Frame::~Frame() { function.spareRegisters.emplace_back(registers, free); }

void Warp::start(Block& owner, u32 warpIndex) {
  block = &owner;
  launch = &owner.launch;
  index = warpIndex;
  u32 lanes = std::min(32u, launch->threads() - index * 32);
  alive = kAllLanes >> (32 - lanes);
  carry = polls = 0;
  if (frames_.empty())  // otherwise this warp has the same threads as in the previous block
    for (u32 lane = 0; lane < 32; ++lane) {
      u32 t = index * 32 + lane;
      tid[0][lane] = t % launch->block[0];
      tid[1][lane] = t / launch->block[0] % launch->block[1];
      tid[2][lane] = t / launch->block[0] / launch->block[1];
    }
  frames_.clear();
  frame = nullptr;
  push(*launch->kernel->function, nullptr, alive);
}

size_t Warp::fingerprint() const {
  size_t hash = 0;
  auto add = [&](const u8* bytes, size_t size) {
    hash = hash * 31 + std::hash<Name>{}({reinterpret_cast<const char*>(bytes), size});
  };
  for (auto& f : frames_) add(f->registers, f->function.registerBytes);
  add(stack.data(), stack.size());
  for (const Path& p : paths) hash += uintptr_t(p.pc) * p.lanes;
  return hash;
}

void Warp::park(Path path) {
  if (!path.lanes) return;
  for (Path& p : paths)
    if (p.pc == path.pc && p.frame == path.frame && p.state == path.state && p.barrier == path.barrier) {
      p.lanes |= path.lanes;
      return;
    }
  paths.push_back(path);
}

bool Warp::run() {
  for (Path& p : paths)
    if (p.state == Path::Spinning) p.state = Path::Ready;
  for (;;) {
    if (std::any_of(paths.begin(), paths.end(), [](Path& p) { return p.state == Path::AtCollective; }))
      resolveCollectives();
    // Innermost call first, then lowest pc: the others wait where these lanes will arrive.
    const Path* best = nullptr;
    for (const Path& p : paths)
      if (p.state == Path::Ready && (!best || p.frame->depth > best->frame->depth ||
                                     (p.frame->depth == best->frame->depth && p.pc < best->pc)))
        best = &p;
    if (!best)
      return std::any_of(paths.begin(), paths.end(), [](Path& p) { return p.state == Path::Spinning; });
    Path path = *best;
    std::erase_if(paths, [&](const Path& p) {
      bool same = p.state == Path::Ready && p.pc == path.pc && p.frame == path.frame;
      if (same) path.lanes |= p.lanes;
      return same;
    });
    launch->timed ? follow<true>(path) : follow<false>(path);
  }
}

// Executes one path until it catches up with another one or has to wait.
template <bool kTimed>
void Warp::follow(Path path) {
  enter(path.frame);
  const Instr *pc = path.pc, *stop = frame->function.code.data() + frame->function.code.size();
  for (const Path& p : paths)
    if (p.state == Path::Ready && p.frame == frame) stop = std::min(stop, p.pc);
  u32 lanes = path.lanes;
  Counters& counters = launch->counters;

  while (pc < stop) {
    const Instr& instr = *(current = pc++);
    counters.issued[int(instr.cls)]++;
    counters.activeLanes[int(instr.cls)] += std::popcount(lanes);
    if constexpr (kTimed) model::issue(*this, instr);
    u32 taking = instr.guard.kind ? lanes & predicate(instr.guard) : lanes;
    if (!taking) continue;
    if (instr.flow == Flow::Next) [[likely]] {
      instr.run(*this, instr, taking);
      continue;
    }
    if (instr.flow == Flow::Branch) {
      if (taking == lanes) {
        pc = instr.target;
      } else {
        counters.divergentBranches++;
        park({instr.target, frame, taking});
        lanes &= ~taking;
        stop = std::min(stop, instr.target);
      }
      continue;
    }
    if (instr.flow == Flow::Latch) {
      pc = instr.target;
      if (polls < kPollsBeforeYield) continue;
      polls = 0;
      return park({pc, frame, lanes, Path::Spinning});
    }
    if (instr.flow == Flow::Collective) {
      u32 members = 0;
      for (int lane = 0; lane < 32; ++lane)
        members |= at<u32>(instr.op[kMembers])[lane] & -(taking >> lane & 1);
      if (!(members & alive & ~taking)) {
        Path part{&instr, frame, taking};
        runCollective(*this, {&part, 1});
        continue;
      }
    }

    park({pc, frame, lanes & ~taking});
    switch (instr.flow) {
      case Flow::Collective:
        return park({&instr, frame, taking, Path::AtCollective});
      case Flow::Barrier:
        return arrive(instr, taking);
      case Flow::Call:
        return call(instr, taking);
      case Flow::Return:
        return frame->caller ? leave(taking) : exit(taking);
      case Flow::Exit:
        return exit(taking);
      default: {  // Table
        size_t before = paths.size();
        forLanes(taking, [&](int lane) {
          u32 choice = get(instr.op[0], lane);
          if (choice >= instr.targets.size())
            throw Error{cudaErrorInvalidPc, format("branch index %u is out of range", choice), true, lane};
          park({&frame->function.code[instr.targets[choice]], frame, 1u << lane});
        });
        counters.divergentBranches += paths.size() > before + 1;
        return;
      }
    }
  }
  park({pc, frame, lanes});
}

void Warp::push(const Function& callee, const Instr* site, u32 lanes) {
  Frame* f = frames_.emplace_back(std::make_unique<Frame>(callee, frame, site, lanes)).get();
  if (f->depth > kMaxCallDepth || f->stackTop() > limits::localBytes)
    throw Error{cudaErrorIllegalAddress, "call stack overflow", true, std::countr_zero(lanes)};
  if (f->stackTop() > stackStride) {
    u32 stride = std::max(f->stackTop(), 2 * stackStride);
    std::vector<u8> grown(size_t(stride) * 32);
    fillGarbage(grown.data(), grown.size());
    for (int lane = 0; lane < 32; ++lane)
      std::copy_n(stackAt(lane, 0), stackStride, &grown[size_t(lane) * stride]);
    stack.swap(grown);
    stackStride = stride;
  }
  park({callee.code.data(), f, lanes});
}

void Warp::call(const Instr& instr, u32 lanes) {
  while (lanes) {
    const Function* callee = instr.call->callee;
    u32 group = lanes;
    if (!callee) {
      int first = std::countr_zero(lanes);
      u64 address = get(instr.op[0], first);
      forLanes(lanes, [&](int lane) { group &= ~(u32(get(instr.op[0], lane) != address) << lane); });
      callee = frame->function.image->functionAt(address);
      if (!callee || callee->code.empty() || callee->decl->kernel ||
          callee->params.size() != instr.call->args.size() ||
          callee->results.size() < instr.call->results.size())
        throw Error{cudaErrorInvalidPc, format("call through the invalid function pointer 0x%lx", address),
                    true, first};
    }
    push(*callee, &instr, group);
    for (size_t i = 0; i < callee->params.size(); ++i) {
      StackSlot from = instr.call->args[i], to = callee->params[i];
      forLanes(group, [&](int lane) {
        memcpy(stackAt(lane, frame->stackTop() + to.offset), stackAt(lane, frame->stackBase + from.offset),
               std::min(from.size, to.size));
      });
    }
    lanes &= ~group;
  }
}

void Warp::leave(u32 lanes) {
  Frame* caller = frame->caller;
  auto& results = frame->call->call->results;
  for (size_t i = 0; i < results.size(); ++i) {
    StackSlot from = frame->function.results[i], to = results[i];
    forLanes(lanes, [&](int lane) {
      memcpy(stackAt(lane, caller->stackBase + to.offset), stackAt(lane, frame->stackBase + from.offset),
             std::min(from.size, to.size));
    });
  }
  park({frame->call + 1, caller, lanes});
  if (!(frame->lanes &= ~lanes)) std::erase_if(frames_, [&](auto& f) { return f.get() == frame; });
}

void Warp::exit(u32 lanes) {
  alive &= ~lanes;
  launch->progress++;
}

void Warp::arrive(const Instr& instr, u32 lanes) {
  int first = std::countr_zero(lanes);
  u32 barrier = get(instr.op[1], first);
  if (barrier > 15)
    throw Error{cudaErrorIllegalInstruction, format("barrier %u does not exist", barrier), true, first};
  if (instr.op[2].kind) block->countedBarrier = true;
  park({&instr, frame, lanes, Path::AtBarrier, barrier});
}

// Completes warp-wide instructions whose members have all arrived, even in different branches.
void Warp::resolveCollectives() {
  for (size_t i = 0; i < paths.size(); ++i) {
    if (paths[i].state != Path::AtCollective) continue;
    const Instr& kind = *paths[i].pc;
    auto matches = [&](const Path& p) {
      return p.state == Path::AtCollective && p.pc->collective == kind.collective && p.pc->mode == kind.mode;
    };
    u32 waiting = 0, members[32];
    for (const Path& p : paths)
      if (matches(p)) {
        enter(p.frame);
        waiting |= p.lanes;
        forLanes(p.lanes, [&](int lane) { members[lane] = get(p.pc->op[kMembers], lane); });
      }
    for (u32 before = 0; before != waiting;) {
      before = waiting;
      forLanes(before, [&](int lane) { waiting &= ~(u32((members[lane] & alive & ~before) != 0) << lane); });
    }
    if (!waiting) continue;
    std::vector<Path> parts;
    for (Path& p : paths)
      if (matches(p) && (p.lanes & waiting)) {
        parts.push_back({p.pc, p.frame, p.lanes & waiting});
        p.lanes &= ~waiting;
      }
    std::erase_if(paths, [](const Path& p) { return !p.lanes; });
    runCollective(*this, parts);
    for (const Path& p : parts) park({p.pc + 1, p.frame, p.lanes});
    return resolveCollectives();
  }
}

}  // namespace ptxsim
