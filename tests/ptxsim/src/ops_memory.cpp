// Loads, stores, atomics, texture fetches and fences.
// Operands: op[0..3] are the data, op[kAddress] is the address.
#include <utility>

#include "decoder.h"

namespace ptxsim {
namespace {

constexpr int kAddress = 4;

void resolve(Warp& w, const Instr& instr, Access& a, u32 lanes) {
  const Operand& base = instr.op[kAddress];
  auto add = [&, offset = instr.offset](auto* in) {
#pragma GCC ivdep
    for (int lane = 0; lane < 32; ++lane) a.address[lane] = in[lane] + offset;
  };
  base.kind == Operand::Wide ? add(w.at<u64>(base)) : add(w.at<u32>(base));
  locate(w, instr.space, a, lanes);
}

void observe(Warp& w, const Instr& instr, const Access& a) {
  if (w.launch->checker) w.launch->checker->access(w, instr, a);
  if (w.launch->profiling) countAccess(w.launch->counters, a, w.block->shared.data());
  if (w.launch->timed) model::access(w, instr, a);
}

template <class F>
void forActive(u32 lanes, F f) {
  if (lanes != kAllLanes) return forLanes(lanes, f);
#pragma GCC unroll 8
  for (int lane = 0; lane < 32; ++lane) f(lane);
}

// Moves elements of type T between the data registers, whatever their width, and where(lane).
template <class T, class F>
void gather(Warp& w, const Instr& instr, u32 lanes, F where) {
  for (u32 k = 0; k < instr.count; ++k) {
    auto fill = [&](auto* out) {
      forActive(lanes, [&](int lane) { out[lane] = reinterpret_cast<const T*>(where(lane))[k]; });
    };
    instr.op[k].kind == Operand::Wide ? fill(w.at<u64>(instr.op[k])) : fill(w.at<u32>(instr.op[k]));
  }
}

// Returns the lanes that changed memory.
template <class T, class F>
u32 scatter(Warp& w, const Instr& instr, u32 lanes, F where) {
  u32 changed = 0;
  for (u32 k = 0; k < instr.count; ++k)
    forLanes(lanes, [&](int lane) {
      T value = w.get(instr.op[k], lane), &cell = reinterpret_cast<T*>(where(lane))[k];
      changed |= u32(cell != value) << lane;
      cell = value;
    });
  return changed;
}

template <class T>
void load(Warp& w, const Instr& instr, u32 lanes) {
  Access a(Use::Read, sizeof(T) * instr.count);
  resolve(w, instr, a, lanes);
  gather<T>(w, instr, lanes, [&](int lane) { return a.bytes[lane]; });
  w.polls += (instr.flags & Instr::Polling) != 0;
  observe(w, instr, a);
}

template <class T>
void store(Warp& w, const Instr& instr, u32 lanes) {
  Access a(Use::Write, sizeof(T) * instr.count);
  resolve(w, instr, a, lanes);
  u32 changed = scatter<T>(w, instr, lanes, [&](int lane) { return a.bytes[lane]; });
  a.unchanged = lanes & ~changed;
  w.launch->progress += changed != 0;
  if (changed && (instr.flags & Instr::Strong)) w.polls = 0;
  observe(w, instr, a);
}

// Parameters named in the instruction; their bounds were checked when it was decoded.
template <class T>
void loadKernelParam(Warp& w, const Instr& instr, u32 lanes) {
  gather<T>(w, instr, lanes, [bytes = w.launch->params->bytes + instr.offset](int) { return bytes; });
}
template <class T>
void loadCallParam(Warp& w, const Instr& instr, u32 lanes) {
  gather<T>(w, instr, lanes, [&](int lane) { return w.stackAt(lane, w.frame->stackBase + instr.offset); });
}
template <class T>
void storeCallParam(Warp& w, const Instr& instr, u32 lanes) {
  scatter<T>(w, instr, lanes, [&](int lane) { return w.stackAt(lane, w.frame->stackBase + instr.offset); });
}

enum Atomic { Add, Min, Max, And, Or, Xor, Exchange, CompareAndSwap, Increment, Decrement };

template <class T>
T combine(u32 operation, T old, T b, T c, bool global) {
  if constexpr (std::is_same_v<T, float>) {
    return canonical(global ? flushed(flushed(old) + flushed(b)) : old + b);
  } else if constexpr (std::is_same_v<T, double>) {
    return old + b;
  } else {
    switch (operation) {
      case Add:
        return old + b;
      case Min:
        return std::min(old, b);
      case Max:
        return std::max(old, b);
      case And:
        return old & b;
      case Or:
        return old | b;
      case Xor:
        return old ^ b;
      case Exchange:
        return b;
      case CompareAndSwap:
        return old == b ? c : old;
      case Increment:
        return old >= b ? 0 : old + 1;
      default:
        return old == 0 || old > b ? b : old - 1;
    }
  }
}

template <class T>
void atomic(Warp& w, const Instr& instr, u32 lanes) {
  static Random random{config().seed};
  Access a(Use::Atomic, sizeof(T));
  resolve(w, instr, a, lanes);
  bool changed = false;
  u32 scramble = config().shuffle ? random.next() % 32 : 0;
  for (u32 turn = 0; turn < 32; ++turn) {
    u32 lane = turn ^ scramble;
    if (!(lanes >> lane & 1)) continue;
    T& cell = *reinterpret_cast<T*>(a.bytes[lane]);
    T old = cell;
    cell = combine<T>(instr.mode, old, w.at<Lane<T>>(instr.op[1])[lane], w.at<Lane<T>>(instr.op[2])[lane],
                      a.global >> lane & 1);
    changed |= memcmp(&old, &cell, sizeof(T)) != 0;
    if (instr.op[0].kind) w.at<Lane<T>>(instr.op[0])[lane] = old;
  }
  w.launch->progress += changed;
  w.polls = changed ? 0 : w.polls + (instr.op[0].kind != Operand::None);
  observe(w, instr, a);
}

// tex1Dfetch. op[kAddress] is the texture object and op[kAddress + 1] the index.
void fetch(Warp& w, const Instr& instr, u32 lanes) {
  while (lanes) {
    int first = std::countr_zero(lanes);
    const u64* handles = w.at<u64>(instr.op[kAddress]);
    u32 group = lanes & lanesWhere([&](int lane) { return handles[lane] == handles[first]; });
    const Texture* t = findTexture(handles[first]);
    if (!t || t->device != w.launch->device)
      throw Error{cudaErrorIllegalAddress,
                  format("fetch from 0x%lx, which is not a texture object of this device", handles[first]),
                  true, first};

    Access a(Use::Read, t->channels * t->channelBytes);
    a.texture = true;
    const s32* index = w.at<s32>(instr.op[kAddress + 1]);
    if (u32 outside = group & lanesWhere([&](int lane) { return u32(index[lane]) >= u32(t->width); })) {
      int lane = std::countr_zero(outside);
      throw Error{cudaErrorIllegalAddress,
                  format("out-of-bounds texture fetch of texel %d of %lu", index[lane], t->width), true,
                  lane};
    }
    for (int lane = 0; lane < 32; ++lane) a.address[lane] = t->address + u64(u32(index[lane])) * a.size;
    locate(w, Space::Global, a, group);

    bool isSigned = t->resource.res.linear.desc.f == cudaChannelFormatKindSigned;
    for (u32 k = 0; k < 4; ++k) {
      u32* out = w.at<u32>(instr.op[k]);
      auto read = [&]<class T>(T) {
        forActive(group, [&](int lane) { out[lane] = reinterpret_cast<const T*>(a.bytes[lane])[k]; });
      };
      if (k >= t->channels)
        blend<u32>(out, std::array<u32, 32>{}.data(), out, group);
      else if (t->channelBytes == 4)
        read(u32{});
      else if (t->channelBytes == 2)
        isSigned ? read(s16{}) : read(u16{});
      else
        isSigned ? read(s8{}) : read(u8{});
    }
    observe(w, instr, a);
    lanes &= ~group;
  }
}

void fence(Warp& w, const Instr& instr, u32 lanes) {
  if (w.launch->checker) w.launch->checker->fence(w, lanes, instr.flags & Instr::BlockScope);
}

// ---- Decoding ----

void decodeScope(Decoder& d) {
  if (d.choice({"cta", "gpu", "gl", "sys"}) == 0) d.instr.flags |= Instr::BlockScope;
}

// State space, ordering and cache modifiers.
void decodeQualifiers(Decoder& d) {
  d.instr.cls = Class::Memory;
  d.instr.space = d.space();
  int order = d.choice({"weak", "volatile", "relaxed", "acquire", "release", "acq_rel"});
  if (order > 0 || d.has("cv")) d.instr.flags |= Instr::Strong | Instr::Polling;
  if (order > 3) d.instr.flags |= Instr::Release;
  decodeScope(d);
  if (d.has("nc")) d.instr.flags |= Instr::NonCoherent;
  if (d.has("cg")) d.instr.flags |= Instr::Polling;
  d.choice({"ca", "cs", "lu", "wb", "wt"});
  d.ignorePrefix("L1::");
  d.ignorePrefix("L2::");
}

const Arg& inBrackets(Decoder& d, const Arg& a) {
  if (a.kind != Arg::Address || a.items.size() != 1) d.unsupported("this address form is not implemented");
  return a.items[0];
}

void decodeAddress(Decoder& d, const Arg& a) {
  Arg base = inBrackets(d, a);
  d.instr.offset = std::exchange(base.value, 0);
  const Variable* v = d.variable(base.name);
  if (v && v->space != Space::Register && d.instr.space == Space::Generic) d.instr.space = v->space;
  d.instr.op[kAddress] = d.anyWidth(base, kU64);
}

void decodeData(Decoder& d, const Arg& data, Type t, bool written) {
  bool vector = data.kind == Arg::Vector;
  if ((vector ? data.items.size() : 1) != d.instr.count) d.unsupported("wrong number of elements");
  for (u32 k = 0; k < d.instr.count; ++k) {
    Operand o = d.instr.op[k] = d.anyWidth(vector ? data.items[k] : data, t);
    if ((written && !o.inFrame) || (t.bytes == 8 && o.kind != Operand::Wide))
      d.unsupported("bad data operand");
  }
}

void decodeTransfer(Decoder& d, bool isLoad) {
  Instr& instr = d.instr;
  d.expectArgs(2);
  decodeQualifiers(d);
  instr.count = d.has("v2") ? 2 : d.has("v4") ? 4 : 1;
  Type t = d.type();
  if (t.bytes * instr.count > 16) d.unsupported("accesses wider than 16 bytes are not implemented");
  decodeData(d, d.arg(!isLoad), t, isLoad);

  const Arg& base = inBrackets(d, d.arg(isLoad));
  const Variable* param = d.variable(base.name);
  if (param && param->space != Space::Param) param = nullptr;
  if (param) {
    StackSlot slot = d.stackSlot(*param);
    if (base.value > slot.size || base.value + t.bytes * instr.count > alignUp(slot.size, param->align))
      d.unsupported("it overruns the parameter");
    if (!isLoad && d.isKernelParam(*param)) d.unsupported("kernel parameters are read-only");
    instr.offset = slot.offset + base.value;
    instr.cls = Class::Int;  // on hardware, a move
  } else {
    decodeAddress(d, d.arg(isLoad));
  }

  if (!isLoad || t.kind != 's' || t.bytes == 8) t.kind = 'u';
  d.with<u8, u16, u32, u64, s8, s16, s32>(t, [&]<class T>(T) {
    using Bits = std::make_unsigned_t<T>;
    if (isLoad)
      instr.run = !param ? load<T> : d.isKernelParam(*param) ? loadKernelParam<T> : loadCallParam<T>;
    else
      instr.run = param ? storeCallParam<Bits> : store<Bits>;
  });
}

void decodeAtomic(Decoder& d, bool returns) {
  Instr& instr = d.instr;
  decodeQualifiers(d);
  instr.flags |= Instr::Strong;
  int operation = d.choice({"add", "min", "max", "and", "or", "xor", "exch", "cas", "inc", "dec"});
  Type t = d.type();
  if (operation < 0 || (t.kind == 'f' && operation != Add)) d.unsupported();
  instr.mode = operation;
  d.expectArgs(returns + 2 + (operation == CompareAndSwap));
  if (returns) instr.op[0] = d.destination(d.arg(0), t);
  decodeAddress(d, d.arg(returns));
  instr.op[1] = d.source(d.arg(returns + 1), t);
  instr.op[2] = operation == CompareAndSwap ? d.source(d.arg(returns + 2), t) : instr.op[1];
  d.with<u16, u32, s32, u64, s64, float, double>(t, [&]<class T>(T) { instr.run = atomic<T>; });
}

void decodeTexture(Decoder& d) {
  Instr& instr = d.instr;
  if (!d.has("1d") || !d.has("v4") || d.argCount() != 2) d.unsupported("only tex1Dfetch is implemented");
  Type result = d.type(), coordinate = d.type();
  const Arg& where = d.arg(1);
  if (result.bytes != 4 || coordinate != typeOf<s32> || where.items.size() != 2)
    d.unsupported("only tex1Dfetch is implemented");
  instr.run = fetch;
  instr.cls = Class::Memory;
  instr.flags = Instr::NonCoherent;
  instr.count = 4;
  decodeData(d, d.arg(0), result, true);
  const Arg& index = where.items[1];
  instr.op[kAddress] = d.source(where.items[0], kU64);
  instr.op[kAddress + 1] = d.source(index.kind == Arg::Vector ? index.items.at(0) : index, coordinate);
}

}  // namespace

void addMemoryRules(Rules& r) {
  r["ld"] = r["ldu"] = [](Decoder& d) { decodeTransfer(d, true); };
  r["st"] = [](Decoder& d) { decodeTransfer(d, false); };
  r["atom"] = [](Decoder& d) { decodeAtomic(d, true); };
  r["red"] = [](Decoder& d) { decodeAtomic(d, false); };
  r["tex"] = decodeTexture;
  r["membar"] = r["fence"] = [](Decoder& d) {
    d.choice({"sc", "acq_rel", "acquire", "release"});
    decodeScope(d);
    d.instr.cls = Class::Memory;
    d.instr.run = fence;
  };
  r["prefetch"] = r["prefetchu"] = [](Decoder& d) {  // a hint, which never faults
    decodeQualifiers(d);
    d.choice({"L1", "L2"});
    d.instr.run = [](Warp&, const Instr&, u32) {};
  };
}

}  // namespace ptxsim
