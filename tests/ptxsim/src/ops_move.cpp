// Moves, special registers, and conversions between types and between address spaces.
#include <algorithm>
#include <limits>

#include "decoder.h"

namespace ptxsim {
namespace {

// ---- mov ----

// op[0] = {op[1], op[2], ...}; mode is the number of bits in each part.
void pack(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes, [&](int lane) {
    u64 value = 0;
    for (u32 k = 0; k < instr.count; ++k)
      value |= (w.get(instr.op[k + 1], lane) & ((u64(1) << instr.mode) - 1)) << k * instr.mode;
    w.set(instr.op[0], lane, value);
  });
}

// {op[1], op[2], ...} = op[0]
void unpack(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes, [&](int lane) {
    u64 value = w.get(instr.op[0], lane);
    for (u32 k = 0; k < instr.count; ++k)
      w.set(instr.op[k + 1], lane, value >> k * instr.mode & ((u64(1) << instr.mode) - 1));
  });
}

void decodePacking(Decoder& d, Type t, bool packs) {
  Instr& instr = d.instr;
  auto& parts = d.arg(packs).items;
  if ((parts.size() != 2 && parts.size() != 4) || t.bytes < parts.size()) d.unsupported();
  Type part{'b', u8(t.bytes / parts.size())};
  instr.run = packs ? pack : unpack;
  instr.count = parts.size();
  instr.mode = 8 * part.bytes;
  instr.op[0] = packs ? d.destination(d.arg(0), t) : d.source(d.arg(1), t);
  for (u32 k = 0; k < instr.count; ++k)
    instr.op[k + 1] = packs ? d.source(parts[k], part) : d.destination(parts[k], part);
  if (part.bytes != 4) return;

  // The two halves of a 64-bit value are common enough to deserve vector code.
  if (packs) {
    instr.run = handlerOf([](u32 low, u32 high) { return u64(high) << 32 | low; });
  } else {
    d.before(handlerOf([](u64 x) -> u32 { return x; }), {instr.op[1], instr.op[0]});
    instr.run = handlerOf([](u64 x) -> u32 { return x >> 32; });
    instr.op[1] = instr.op[0];
    instr.op[0] = instr.op[2];
  }
}

void decodeMove(Decoder& d) {
  Type t = d.type();
  d.expectArgs(2);
  if (d.arg(0).kind == Arg::Vector || d.arg(1).kind == Arg::Vector)
    return decodePacking(d, t, d.arg(1).kind == Arg::Vector);
  d.instr.op[0] = d.destination(d.arg(0), t);
  d.instr.op[1] = d.source(d.arg(1), t);
  if (t == kPred)
    d.instr.run = [](Warp& w, const Instr& i, u32 lanes) {
      w.setPredicate(i.op[0], w.predicate(i.op[1]), lanes);
    };
  else
    d.instr.run = t.bytes == 8 ? handlerOf([](u64 x) { return x; }) : handlerOf([](u32 x) { return x; });
}

// ---- Special registers ----

// op[0] = F(warp, lane, axis)
template <class F>
void readSpecial(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes, [&](int lane) { w.set(instr.op[0], lane, F{}(w, lane, instr.mode)); });
}
template <class F>
constexpr Handler special(F) {
  return readSpecial<F>;
}

// Clocks count this launch's instructions, so that a loop that waits for them ends.
u64 ticks(const Warp& w) {
  u64 sum = 0;
  for (u64 n : w.launch->counters.issued) sum += n;
  return sum;
}

// ---- cvt ----

template <class To, class From>
To floatToInteger(From x) {
  using Limits = std::numeric_limits<To>;
  constexpr From tooLarge = From(Limits::max() / 2 + 1) * 2;
  if (x != x) return sizeof(From) == 8 || sizeof(To) == 8 ? To(u64(1) << (8 * sizeof(To) - 1)) : 0;
  return x >= tooLarge ? Limits::max() : x <= From(Limits::min()) ? Limits::min() : To(x);
}

template <class T>
Handler roundToIntegral(int direction) {
  const Handler handlers[] = {handlerOf([](T x) { return canonical(std::nearbyint(x)); }),
                              handlerOf([](T x) { return canonical(std::trunc(x)); }),
                              handlerOf([](T x) { return canonical(std::floor(x)); }),
                              handlerOf([](T x) { return canonical(std::ceil(x)); })};
  return handlers[direction];
}

// mode is the size of the result; count is 1 if it is signed.
template <class From>
void saturateInteger(Warp& w, const Instr& instr, u32 lanes) {
  s128 values = s128(1) << 8 * instr.mode, lowest = instr.count ? -values / 2 : 0;
  forLanes(lanes, [&](int lane) {
    w.set(instr.op[0], lane, std::clamp<s128>(w.at<From>(instr.op[1])[lane], lowest, lowest + values - 1));
  });
}

template <class F>
void withAnyInteger(Decoder& d, Type t, F f) {
  d.with<u8, s8, u16, s16, u32, s32, u64, s64>(t, f);
}

void convertInteger(Decoder& d, Type to, Type from, bool sat) {
  Instr& instr = d.instr;
  if (from.bytes < 4) {
    Handler extend = nullptr;
    d.with<u8, s8, u16, s16>(from, [&]<class T>(T) { extend = handlerOf([](T x) -> s32 { return x; }); });
    instr.op[1] = d.before(extend, {d.temporary(kU32), instr.op[1]}).op[0];
    from = typeOf<s32>;
  }
  d.with<u32, s32, u64, s64>(from, [&]<class From>(From) {
    if (to.kind == 'f') {
      d.with<float, double>(to, [&]<class To>(To) { instr.run = handlerOf([](From x) -> To { return x; }); });
    } else if (sat) {
      instr.run = saturateInteger<From>;
      instr.mode = to.bytes;
      instr.count = to.kind == 's';
    } else {
      withAnyInteger(d, to, [&]<class To>(To) { instr.run = handlerOf([](From x) -> To { return x; }); });
    }
  });
}

void convertFloat(Decoder& d, Type to, Type from) {
  Instr& instr = d.instr;
  d.with<float, double>(from, [&]<class From>(From) {
    if (int direction = d.choice({"rni", "rzi", "rmi", "rpi"}); direction >= 0)
      instr.op[1] = d.before(roundToIntegral<From>(direction), {d.temporary(from), instr.op[1]}).op[0];
    if (to.kind == 'f')
      d.with<float, double>(
          to, [&]<class To>(To) { instr.run = handlerOf([](From x) { return canonical(To(x)); }); });
    else
      withAnyInteger(
          d, to, [&]<class To>(To) { instr.run = handlerOf([](From x) { return floatToInteger<To>(x); }); });
  });
}

void decodeConversion(Decoder& d) {
  Type to = d.type(), from = d.type();
  bool ftz = d.has("ftz"), sat = d.has("sat");
  d.expectArgs(2);
  d.instr.cls = std::max(classOf(to), classOf(from));
  d.instr.op[0] = d.destination(d.arg(0), to);
  d.instr.op[1] = d.source(d.arg(1), from);
  if (ftz && from == kF32) flushInputs(d);
  from.kind == 'f' ? convertFloat(d, to, from) : convertInteger(d, to, from, sat);
  if (to.kind != 'f') return;
  applyRounding(d, d.choice({"rn", "rz", "rm", "rp"}));
  finishFloat(d, to, ftz, sat);
}

// ---- Address spaces; global, constant and parameter addresses are already generic ----

void decodeAddressConversion(Decoder& d) {
  bool fromGeneric = d.has("to");
  Space space = d.space();
  if (d.type().bytes != 8) d.unsupported("32-bit generic addresses are not implemented");
  if (space == Space::Shared && !fromGeneric)
    d.map([](u64 a) { return kSharedWindow + u32(a); });
  else if (space == Space::Local && !fromGeneric)
    d.map([](u64 a) { return kLocalWindow + u32(a); });
  else if (space == Space::Shared)
    d.map([](u64 a) { return a - kSharedWindow; });
  else if (space == Space::Local)
    d.map([](u64 a) { return a - kLocalWindow; });
  else
    d.map([](u64 a) { return a; });
}

void decodeSpaceTest(Decoder& d) {
  Space space = d.space();
  if (space == Space::Shared) return d.map([](u64 a) { return a - kSharedWindow < kWindowSize; });
  if (space == Space::Local) return d.map([](u64 a) { return a - kLocalWindow < kWindowSize; });
  d.expectArgs(2);
  d.instr.space = space;
  d.instr.op[0] = d.destination(d.arg(0), kPred);
  d.instr.op[1] = d.source(d.arg(1), kU64);
  d.instr.run = [](Warp& w, const Instr& instr, u32 lanes) {
    forLanes(lanes, [&](int lane) {
      u64 address = w.get(instr.op[1], lane);
      const Allocation* a = findAllocation(address);
      Space actual = !a || !a->readOnly()            ? Space::Global
                     : a->kind == Allocation::Params ? Space::Param
                                                     : Space::Const;
      bool windowed = address - kSharedWindow < kWindowSize || address - kLocalWindow < kWindowSize;
      w.setPredicate(instr.op[0], -u32(!windowed && actual == instr.space), 1u << lane);
    });
  };
}

}  // namespace

bool decodeSpecialRegister(Name name, Instr& instr) {
  static constexpr std::pair<Name, Handler> registers[] = {
      {"%tid", special([](Warp& w, int lane, u32 axis) { return w.tid[axis][lane]; })},
      {"%ntid", special([](Warp& w, int, u32 axis) { return w.launch->block[axis]; })},
      {"%ctaid", special([](Warp& w, int, u32 axis) { return w.block->id[axis]; })},
      {"%nctaid", special([](Warp& w, int, u32 axis) { return w.launch->grid[axis]; })},
      {"%laneid", special([](Warp&, int lane, u32) { return lane; })},
      {"%warpid", special([](Warp& w, int, u32) { return w.index; })},
      {"%nwarpid", special([](Warp&, int, u32) { return limits::threadsPerSm / 32; })},
      {"%smid", special([](Warp& w, int, u32) { return w.block->index % config().multiprocessors; })},
      {"%nsmid", special([](Warp&, int, u32) { return config().multiprocessors; })},
      {"%lanemask_eq", special([](Warp&, int lane, u32) { return 1u << lane; })},
      {"%lanemask_lt", special([](Warp&, int lane, u32) { return (1u << lane) - 1; })},
      {"%lanemask_le", special([](Warp&, int lane, u32) { return (2u << lane) - 1; })},
      {"%lanemask_gt", special([](Warp&, int lane, u32) { return ~1u << lane; })},
      {"%lanemask_ge", special([](Warp&, int lane, u32) { return ~0u << lane; })},
      {"%clock", special([](Warp& w, int, u32) { return ticks(w); })},
      {"%clock64", special([](Warp& w, int, u32) { return ticks(w); })},
      {"%globaltimer", special([](Warp& w, int, u32) { return ticks(w); })},
      {"%dynamic_smem_size", special([](Warp& w, int, u32) { return w.launch->dynamicShared; })},
      {"%total_smem_size", special([](Warp& w, int, u32) { return w.launch->sharedBytes(); })},
      {"%reserved_smem_offset_1", special([](Warp&, int, u32) { return kReservedSlot << kSharedSlotBits; })},
      {"%envreg1", special([](Warp& w, int, u32) { return w.launch->gridWorkspace >> 32; })},
      {"%envreg2", special([](Warp& w, int, u32) { return u32(w.launch->gridWorkspace); })},
  };
  if (name.ends_with(".x") || name.ends_with(".y") || name.ends_with(".z")) {
    instr.mode = name.back() - 'x';
    name.remove_suffix(2);
  }
  for (auto& [known, handler] : registers)
    if (known == name) instr.run = handler;
  return instr.run;
}

void addMoveRules(Rules& r) {
  r["mov"] = decodeMove;
  r["cvt"] = decodeConversion;
  r["cvta"] = decodeAddressConversion;
  r["isspacep"] = decodeSpaceTest;
}

}  // namespace ptxsim
