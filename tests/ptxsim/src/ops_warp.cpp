// Warp-wide instructions: shuffles, votes, matches, reductions and __syncwarp.
// Operands: op[0] result, op[1..3] inputs, op[kFlag] predicate result, op[kMembers] member mask.
#include <algorithm>

#include "decoder.h"

namespace ptxsim {

// The operands of all the lanes taking part, which may have come through different branches.
struct Exchange {
  Warp& warp;
  u64 value[32], result[32];
  u32 b[32], c[32], members[32];  // members: only those that take part
  u32 votes, flags;
};

namespace {

constexpr int kFlag = 4;
constexpr u64 kUndefined = 0xbaadf00d;  // what a shuffle reads from a lane that does not take part

enum Shuffle { Up, Down, Butterfly, Index };
void shuffle(Exchange& x, u32 lanes, u32 mode) {
  forLanes(lanes, [&](int lane) {
    int b = x.b[lane] & 31, segment = x.c[lane] >> 8 & 31, first = lane & segment,
        limit = first | (x.c[lane] & 31 & ~segment);
    int from = mode == Up          ? lane - b
               : mode == Down      ? lane + b
               : mode == Butterfly ? lane ^ b
                                   : first | (b & ~segment);
    bool valid = mode == Up ? from >= limit : from <= limit;
    if (!valid) from = lane;
    x.result[lane] = x.members[lane] >> from & 1 ? x.value[from] : kUndefined;
    x.flags |= u32(valid) << lane;
  });
}

enum Vote { All, Any, Uniform, Ballot };
void vote(Exchange& x, u32 lanes, u32 mode) {
  forLanes(lanes, [&](int lane) {
    u32 yes = x.result[lane] = x.votes & x.members[lane];
    bool all = yes == x.members[lane];
    x.flags |= u32(mode == All ? all : mode == Any ? yes != 0 : all || !yes) << lane;
  });
}

void match(Exchange& x, u32 lanes, u32 mode) {
  forLanes(lanes, [&](int lane) {
    u32 same = 0;
    forLanes(x.members[lane], [&](int other) { same |= u32(x.value[other] == x.value[lane]) << other; });
    bool all = same == x.members[lane];
    x.result[lane] = mode == Any || all ? same : 0;
    x.flags |= u32(all) << lane;
  });
}

enum Reduction { Add, Min, Max, And, Or, Xor };
template <class T>
void reduce(Exchange& x, u32 lanes, u32 mode) {
  while (lanes) {
    int first = std::countr_zero(lanes);
    u32 group = x.members[first];
    T total = x.value[first];
    forLanes(group & ~(1u << first), [&](int lane) {
      T v = x.value[lane];
      total = mode == Add   ? total + v
              : mode == Min ? std::min(total, v)
              : mode == Max ? std::max(total, v)
              : mode == And ? total & v
              : mode == Or  ? total | v
                            : total ^ v;
    });
    forLanes(group, [&](int lane) { x.result[lane] = total; });
    lanes &= ~group;
  }
}

void synchronise(Exchange& x, u32 lanes, u32) {
  Checker* checker = x.warp.launch->checker;
  while (checker && lanes) {
    u32 group = x.members[std::countr_zero(lanes)];
    checker->syncWarp(x.warp, group);
    lanes &= ~group;
  }
}

// The parts common to all of them: .sync, the mode, and the member mask as last operand.
void begin(Decoder& d, Collective run, int mode, size_t args) {
  if (!d.has("sync") || mode < 0) d.unsupported();
  d.expectArgs(args);
  d.instr.flow = Flow::Collective;
  d.instr.collective = run;
  d.instr.mode = mode;
  d.instr.op[kMembers] = d.source(d.arg(args - 1), kU32);
}

// d, or d|p
void results(Decoder& d) {
  const Arg& out = d.arg(0);
  d.instr.op[0] = d.destination(out.kind == Arg::Pair ? out.items[0] : out, kU32);
  if (out.kind == Arg::Pair) d.instr.op[kFlag] = d.destination(out.items[1], kPred);
}

}  // namespace

void runCollective(Warp& w, std::span<const Path> parts) {
  Exchange x{w, {}, {}, {}, {}, {}, 0, 0};
  u32 lanes = 0, named[32];
  for (const Path& p : parts) lanes |= p.lanes;
  for (const Path& p : parts) {
    const Operand* op = p.pc->op;
    w.enter(p.frame);
    if (op[1].kind == Operand::Pred) x.votes |= w.predicate(op[1]) & p.lanes;
    forLanes(p.lanes, [&](int lane) {
      named[lane] = w.get(op[kMembers], lane);
      x.members[lane] = named[lane] & lanes;
      if (op[1].kind > Operand::Pred) x.value[lane] = w.get(op[1], lane);
      if (op[2].kind) x.b[lane] = w.get(op[2], lane), x.c[lane] = w.get(op[3], lane);
    });
  }
  w.current = parts[0].pc;
  forLanes(lanes, [&](int lane) {
    if (!(named[lane] >> lane & 1))
      throw Error{cudaErrorIllegalInstruction,
                  format("lane %d is not in its own member mask 0x%08x", lane, named[lane]), true, lane};
  });
  w.current->collective(x, lanes, w.current->mode);
  for (const Path& p : parts) {
    w.enter(p.frame);
    if (p.pc->op[0].kind) forLanes(p.lanes, [&](int lane) { w.set(p.pc->op[0], lane, x.result[lane]); });
    w.setPredicate(p.pc->op[kFlag], x.flags, p.lanes);
  }
}

void decodeWarpBarrier(Decoder& d) { begin(d, synchronise, 0, 1); }

void addWarpRules(Rules& r) {
  r["shfl"] = [](Decoder& d) {
    begin(d, shuffle, d.choice({"up", "down", "bfly", "idx"}), 5);
    d.has("b32");
    results(d);
    for (int i : {1, 2, 3}) d.instr.op[i] = d.source(d.arg(i), kU32);
  };
  r["vote"] = [](Decoder& d) {
    begin(d, vote, d.choice({"all", "any", "uni", "ballot"}), 3);
    Type t = d.type();
    d.instr.op[t == kPred ? kFlag : 0] = d.destination(d.arg(0), t);
    d.instr.op[1] = d.source(d.arg(1), kPred);
  };
  r["match"] = [](Decoder& d) {
    begin(d, match, d.choice({"all", "any"}), 3);
    results(d);
    d.instr.op[1] = d.source(d.arg(1), d.type());
  };
  r["redux"] = [](Decoder& d) {
    d.with<u32, s32>(d.type(), [&]<class T>(T) {
      begin(d, reduce<T>, d.choice({"add", "min", "max", "and", "or", "xor"}), 3);
    });
    results(d);
    d.instr.op[1] = d.source(d.arg(1), kU32);
  };
  r["activemask"] = [](Decoder& d) {
    d.instr.op[0] = d.destination(d.arg(0), d.type());
    d.instr.run = [](Warp& w, const Instr& i, u32 lanes) {
      forLanes(lanes, [&](int lane) { w.set(i.op[0], lane, lanes); });
    };
  };
}

}  // namespace ptxsim
