// Integer arithmetic and bit manipulation.
#include <algorithm>

#include "decoder.h"

namespace ptxsim {
namespace {

template <class T>
constexpr u32 kBits = 8 * sizeof(T);
template <class T>
using Twice = std::conditional_t<
    std::is_signed_v<T>,
    std::conditional_t<sizeof(T) == 8, s128, std::conditional_t<sizeof(T) == 4, s64, s32>>,
    std::conditional_t<sizeof(T) == 8, u128, std::conditional_t<sizeof(T) == 4, u64, u32>>>;

template <class T>
T highHalf(T a, T b) {
  return Twice<T>(a) * b >> kBits<T>;
}
template <class T>
T lowMask(u32 bits) {
  return bits >= kBits<T> ? T(-1) : T((std::make_unsigned_t<T>(1) << bits) - 1);
}
s32 saturate(s64 x) { return std::clamp<s64>(x, INT32_MIN, INT32_MAX); }

template <class F>
void withInteger(Decoder& d, Type t, F f) {
  d.with<u16, s16, u32, s32, u64, s64>(t, f);
}
// For operations whose low bits depend on neither the sign nor the higher bits.
template <class F>
void withBits(Decoder& d, Type t, F f) {
  if (t.kind == 'f' || t.kind == 'p') d.unsupported("this type is not implemented");
  t.bytes == 8 ? f(u64{}) : f(u32{});
}
void expectWord(Decoder& d) {
  if (Type t = d.type(); t.bytes != 4 || t.kind == 'f' || t.kind == 'p')
    d.unsupported("this type is not implemented");
}

// ---- Extended precision: op[0] = op[1] +- op[2] +- carry ----

constexpr u32 kCarryIn = 1, kCarryOut = 2, kSubtract = 4;

template <class T>
void addWithCarry(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes, [&](int lane) {
    u128 a = w.at<T>(instr.op[1])[lane],
         b = u128(w.at<T>(instr.op[2])[lane]) + (instr.mode & kCarryIn ? w.carry >> lane & 1 : 0);
    u128 sum = instr.mode & kSubtract ? a - b : a + b;
    w.at<T>(instr.op[0])[lane] = sum;
    if (instr.mode & kCarryOut) w.carry = (w.carry & ~(1u << lane)) | u32(sum >> kBits<T> & 1) << lane;
  });
}

void decodeCarry(Decoder& d, Type t, u32 mode, bool multiply) {
  Instr& instr = d.instr;
  d.expectArgs(3 + multiply);
  instr.mode = mode | (d.has("cc") ? kCarryOut : 0);
  instr.op[0] = d.destination(d.arg(0), t);
  for (int i : {1, 2}) instr.op[i] = d.source(d.arg(i), t);
  d.with<u32, s32, u64, s64>(t, [&]<class T>(T) {
    instr.run = addWithCarry<std::make_unsigned_t<T>>;
    if (!multiply) return;
    Handler product = d.choice({"lo", "hi"}) == 1 ? handlerOf([](T a, T b) -> T { return highHalf(a, b); })
                                                  : handlerOf([](T a, T b) -> T { return a * b; });
    instr.op[1] = d.before(product, {d.temporary(t), instr.op[1], instr.op[2]}).op[0];
    instr.op[2] = d.source(d.arg(3), t);
  });
}

// ---- Arithmetic; these opcodes also have a floating-point form ----

void add(Decoder& d, Type t) {
  if (d.has("cc")) return decodeCarry(d, t, kCarryOut, false);
  if (t == typeOf<s32> && d.has("sat")) return d.map([](s32 a, s32 b) { return saturate(s64(a) + b); });
  withBits(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return a + b; }); });
}

void subtract(Decoder& d, Type t) {
  if (d.has("cc")) return decodeCarry(d, t, kCarryOut | kSubtract, false);
  if (t == typeOf<s32> && d.has("sat")) return d.map([](s32 a, s32 b) { return saturate(s64(a) - b); });
  withBits(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return a - b; }); });
}

void multiply(Decoder& d, Type t) {
  if (d.has("lo"))
    withBits(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return a * b; }); });
  else if (d.has("hi"))
    withInteger(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return highHalf(a, b); }); });
  else if (d.has("wide"))
    d.with<u16, s16, u32, s32>(
        t, [&]<class T>(T) { d.map([](T a, T b) -> Twice<T> { return Twice<T>(a) * b; }); });
  else
    d.unsupported();
}

void multiplyAdd(Decoder& d, Type t) {
  if (d.has("cc"))
    decodeCarry(d, t, kCarryOut, true);
  else if (d.has("lo"))
    withBits(d, t, [&]<class T>(T) { d.map([](T a, T b, T c) -> T { return a * b + c; }); });
  else if (d.has("hi"))
    withInteger(d, t, [&]<class T>(T) { d.map([](T a, T b, T c) -> T { return highHalf(a, b) + c; }); });
  else if (d.has("wide"))
    d.with<u16, s16, u32, s32>(
        t, [&]<class T>(T) { d.map([](T a, T b, Twice<T> c) -> Twice<T> { return Twice<T>(a) * b + c; }); });
  else
    d.unsupported();
}

// Division by zero does not trap on the device; its result is unspecified.
void divide(Decoder& d, Type t) {
  withInteger(d, t, [&]<class T>(T) {
    d.map([](T a, T b) -> T { return !b ? T(-1) : std::is_signed_v<T> && b == T(-1) ? T(-a) : T(a / b); });
  });
}
void modulo(Decoder& d) {
  withInteger(d, d.type(), [&]<class T>(T) {
    d.map([](T a, T b) -> T { return !b ? T(-1) : std::is_signed_v<T> && b == T(-1) ? T(0) : T(a % b); });
  });
}

void minimum(Decoder& d, Type t) {
  withInteger(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return a < b ? a : b; }); });
}
void maximum(Decoder& d, Type t) {
  withInteger(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return a > b ? a : b; }); });
}
void absolute(Decoder& d, Type t) {
  d.with<s16, s32, s64>(t, [&]<class T>(T) { d.map([](T a) -> T { return a < 0 ? -a : a; }); });
}
void negate(Decoder& d, Type t) {
  withBits(d, t, [&]<class T>(T) { d.map([](T a) -> T { return -a; }); });
}

void arithmetic(Decoder& d, Name opcode, void (*integer)(Decoder&, Type)) {
  Type t = d.type();
  t.kind == 'f' ? decodeFloat(d, opcode, t) : integer(d, t);
}

void multiply24(Decoder& d) {
  bool high = d.choice({"lo", "hi"}) == 1;
  d.with<u32, s32>(d.type(), [&]<class T>(T) {
    if (high)
      d.map([](T a, T b) -> T { return s64(T(a << 8) >> 8) * (T(b << 8) >> 8) >> 16; });
    else
      d.map([](T a, T b) -> T { return (T(a << 8) >> 8) * (T(b << 8) >> 8); });
  });
}

// dp4a multiplies four bytes of a, and dp2a its two halves, with bytes of b.
template <class A, class B, int terms, int firstByte>
void dotProduct(Decoder& d) {
  d.map([](u32 a, u32 b, u32 sum) {
    constexpr int bits = 32 / terms;
    for (int k = 0; k < terms; ++k)
      sum +=
          u32(A(a << (32 - bits * (k + 1))) >> (32 - bits)) * u32(B(b << (24 - 8 * (firstByte + k))) >> 24);
    return sum;
  });
}

template <int terms, int firstByte>
void decodeDotProduct(Decoder& d) {
  Type a = d.type(), b = d.type();
  d.with<u32, s32>(a, [&]<class A>(A) {
    d.with<u32, s32>(b, [&]<class B>(B) { dotProduct<A, B, terms, firstByte>(d); });
  });
}

// ---- Bits ----

template <class F>
void logic(Decoder& d, F) {
  Type t = d.type();
  if (t != kPred) return withBits(d, t, [&]<class T>(T) { d.map([](T a, T b) -> T { return F{}(a, b); }); });
  d.expectArgs(3);
  d.instr.op[0] = d.destination(d.arg(0), t);
  for (int i : {1, 2}) d.instr.op[i] = d.source(d.arg(i), t);
  d.instr.run = [](Warp& w, const Instr& i, u32 lanes) {
    w.setPredicate(i.op[0], F{}(w.predicate(i.op[1]), w.predicate(i.op[2])), lanes);
  };
}

void invert(Decoder& d) {
  Type t = d.type();
  if (t != kPred) return withBits(d, t, [&]<class T>(T) { d.map([](T a) -> T { return ~a; }); });
  d.expectArgs(2);
  d.instr.op[0] = d.destination(d.arg(0), t);
  d.instr.op[1] = d.source(d.arg(1), t);
  d.instr.run = [](Warp& w, const Instr& i, u32 lanes) {
    w.setPredicate(i.op[0], ~w.predicate(i.op[1]), lanes);
  };
}

u32 lookUp3(u32 a, u32 b, u32 c, u32 table) {
  u32 result = 0;
#pragma GCC unroll 8
  for (int row = 0; row < 8; ++row)
    result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c) & -(table >> row & 1);
  return result;
}

u32 permute(u32 a, u32 b, u32 selectors) {
  u32 result = 0;
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    u32 selector = selectors >> 4 * k, byte = (selector & 4 ? b : a) >> 8 * (selector & 3) & 255;
    result |= (selector & 8 ? (byte >> 7) * 255 : byte) << 8 * k;
  }
  return result;
}

template <class T>
T reverse(T x) {
  x = sizeof(T) == 8 ? __builtin_bswap64(x) : __builtin_bswap32(x);
  constexpr T nibbles = T(0x0f0f0f0f0f0f0f0f), pairs = T(0x3333333333333333), bits = T(0x5555555555555555);
  x = (x & nibbles) << 4 | (x >> 4 & nibbles);
  x = (x & pairs) << 2 | (x >> 2 & pairs);
  return (x & bits) << 1 | (x >> 1 & bits);
}

template <class T>
T extractField(T a, u32 position, u32 length) {
  position &= 255, length &= 255;
  if (!length) return 0;
  T field = position < kBits<T> ? a >> position : a < 0 ? -1 : 0;
  if (length >= kBits<T>) return field;
  return T(field << (kBits<T> - length)) >> (kBits<T> - length);
}

template <class T>
T insertField(T field, T into, u32 position, u32 length) {
  position &= 255;
  if (position >= kBits<T>) return into;
  T mask = lowMask<T>(length & 255) << position;
  return (into & ~mask) | (field << position & mask);
}

// Position of the highest bit that differs from the sign, or -1.
template <class T>
u32 highestBit(T a) {
  return std::bit_width(std::make_unsigned_t<T>(a < 0 ? ~a : a)) - 1;
}

u32 nthSetBit(u32 mask, u32 base, s32 offset) {
  if (!offset) return base < 32 && mask >> base & 1 ? base : ~0u;
  s32 step = offset > 0 ? 1 : -1;
  for (u32 at = base; at < 32; at += step)
    if (mask >> at & 1 && !(offset -= step)) return at;
  return ~0u;
}

bool clamps(Decoder& d) { return d.choice({"wrap", "clamp"}) == 1; }

void funnelShift(Decoder& d) {
  bool left = d.choice({"r", "l"}) == 1, clamp = clamps(d);
  expectWord(d);
  if (left && clamp)
    d.map([](u32 lo, u32 hi, u32 n) -> u32 { return (u64(hi) << 32 | lo) << std::min(n, 32u) >> 32; });
  else if (left)
    d.map([](u32 lo, u32 hi, u32 n) -> u32 { return hi << (n & 31) | lo >> 1 >> (~n & 31); });
  else if (clamp)
    d.map([](u32 lo, u32 hi, u32 n) -> u32 { return (u64(hi) << 32 | lo) >> std::min(n, 32u); });
  else
    d.map([](u32 lo, u32 hi, u32 n) -> u32 { return lo >> (n & 31) | hi << 1 << (~n & 31); });
}

}  // namespace

void addIntegerRules(Rules& r) {
  r["add"] = [](Decoder& d) { arithmetic(d, "add", add); };
  r["sub"] = [](Decoder& d) { arithmetic(d, "sub", subtract); };
  r["mul"] = [](Decoder& d) { arithmetic(d, "mul", multiply); };
  r["mad"] = [](Decoder& d) { arithmetic(d, "fma", multiplyAdd); };
  r["div"] = [](Decoder& d) { arithmetic(d, "div", divide); };
  r["min"] = [](Decoder& d) { arithmetic(d, "min", minimum); };
  r["max"] = [](Decoder& d) { arithmetic(d, "max", maximum); };
  r["abs"] = [](Decoder& d) { arithmetic(d, "abs", absolute); };
  r["neg"] = [](Decoder& d) { arithmetic(d, "neg", negate); };
  r["rem"] = modulo;
  r["addc"] = [](Decoder& d) { decodeCarry(d, d.type(), kCarryIn, false); };
  r["subc"] = [](Decoder& d) { decodeCarry(d, d.type(), kCarryIn | kSubtract, false); };
  r["madc"] = [](Decoder& d) { decodeCarry(d, d.type(), kCarryIn, true); };
  r["mul24"] = multiply24;
  r["sad"] = [](Decoder& d) {
    withInteger(d, d.type(),
                [&]<class T>(T) { d.map([](T a, T b, T c) -> T { return c + (a < b ? b - a : a - b); }); });
  };
  r["dp4a"] = decodeDotProduct<4, 0>;
  r["dp2a"] = [](Decoder& d) {
    d.choice({"lo", "hi"}) == 1 ? decodeDotProduct<2, 2>(d) : decodeDotProduct<2, 0>(d);
  };

  r["and"] = [](Decoder& d) { logic(d, [](auto a, auto b) { return a & b; }); };
  r["or"] = [](Decoder& d) { logic(d, [](auto a, auto b) { return a | b; }); };
  r["xor"] = [](Decoder& d) { logic(d, [](auto a, auto b) { return a ^ b; }); };
  r["not"] = invert;
  r["cnot"] = [](Decoder& d) {
    d.with<u16, u32, u64>(d.type(), [&]<class T>(T) { d.map([](T a) -> T { return !a; }); });
  };
  r["lop3"] = [](Decoder& d) {
    expectWord(d), d.map([](u32 a, u32 b, u32 c, u32 table) { return lookUp3(a, b, c, table); });
  };
  r["prmt"] = [](Decoder& d) { expectWord(d), d.map([](u32 a, u32 b, u32 c) { return permute(a, b, c); }); };
  r["shl"] = [](Decoder& d) {
    withBits(d, d.type(), [&]<class T>(T) {
      d.map([](T a, u32 n) -> T { return a << (n % kBits<T>)&-T(n < kBits<T>); });
    });
  };
  r["shr"] = [](Decoder& d) {
    withInteger(d, d.type(), [&]<class T>(T) {
      d.map([](T a, u32 n) -> T {
        return a >> std::min(n, kBits<T> - 1) & -T(std::is_signed_v<T> || n < kBits<T>);
      });
    });
  };
  r["shf"] = funnelShift;
  r["popc"] = [](Decoder& d) {
    d.with<u32, u64>(d.type(), [&]<class T>(T) { d.map([](T a) -> u32 { return std::popcount(a); }); });
  };
  r["clz"] = [](Decoder& d) {
    d.with<u32, u64>(d.type(), [&]<class T>(T) { d.map([](T a) -> u32 { return std::countl_zero(a); }); });
  };
  r["brev"] = [](Decoder& d) {
    d.with<u32, u64>(d.type(), [&]<class T>(T) { d.map([](T a) { return reverse(a); }); });
  };
  r["bfind"] = [](Decoder& d) {
    d.with<u32, s32, u64, s64>(d.type(), [&]<class T>(T) {
      if (d.has("shiftamt"))
        d.map([](T a) -> u32 { return highestBit(a) == ~0u ? ~0u : kBits<T> - 1 - highestBit(a); });
      else
        d.map([](T a) { return highestBit(a); });
    });
  };
  r["bfe"] = [](Decoder& d) {
    d.with<u32, s32, u64, s64>(
        d.type(), [&]<class T>(T) { d.map([](T a, u32 at, u32 n) { return extractField(a, at, n); }); });
  };
  r["bfi"] = [](Decoder& d) {
    d.with<u32, u64>(d.type(), [&]<class T>(T) {
      d.map([](T a, T b, u32 at, u32 n) { return insertField(a, b, at, n); });
    });
  };
  r["bmsk"] = [](Decoder& d) {
    expectWord(d);
    if (clamps(d))
      d.map([](u32 at, u32 n) -> u32 { return at < 32 ? lowMask<u32>(n) << at : 0; });
    else
      d.map([](u32 at, u32 n) -> u32 { return lowMask<u32>(n & 31) << (at & 31); });
  };
  r["szext"] = [](Decoder& d) {
    d.with<u32, s32>(d.type(), [&]<class T>(T) {
      if (clamps(d))
        d.map([](T a, u32 n) { return extractField(a, 0, std::min(n, 32u)); });
      else
        d.map([](T a, u32 n) { return extractField(a, 0, n & 31); });
    });
  };
  r["fns"] = [](Decoder& d) {
    expectWord(d), d.map([](u32 mask, u32 base, s32 offset) { return nthSetBit(mask, base, offset); });
  };
}

}  // namespace ptxsim
