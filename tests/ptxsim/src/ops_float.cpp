// Floating-point arithmetic. The host's IEEE operations do the work, in the instruction's rounding mode.
// The .approx instructions are computed accurately, so their last bits can differ from hardware.
#include <cfenv>

#include "decoder.h"

namespace ptxsim {
namespace {

template <class T>
using BitsOf = std::conditional_t<sizeof(T) == 8, u64, u32>;

void runRounded(Warp& w, const Instr& instr, u32 lanes) {
  constexpr int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  fesetround(modes[instr.mode]);
  instr.inner(w, instr, lanes);
  fesetround(FE_TONEAREST);
}

// A NaN loses to a number, and -0 is less than +0.
template <bool greatest, class T>
T extreme(T a, T b) {
  auto x = std::bit_cast<BitsOf<T>>(a), y = std::bit_cast<BitsOf<T>>(b);
  if (a == b) return std::bit_cast<T>(greatest ? x & y : x | y);
  return canonical(a != a || (greatest ? b > a : b < a) ? b : a);
}

template <class T>
bool decodeExact(Decoder& d, Name opcode) {
  if (opcode == "add")
    d.map([](T a, T b) { return canonical(a + b); });
  else if (opcode == "sub")
    d.map([](T a, T b) { return canonical(a - b); });
  else if (opcode == "mul")
    d.map([](T a, T b) { return canonical(a * b); });
  else if (opcode == "fma")
    d.map([](T a, T b, T c) { return canonical(std::fma(a, b, c)); });
  else if (opcode == "div")
    d.map([](T a, T b) { return canonical(a / b); });
  else if (opcode == "rcp")
    d.map([](T a) { return canonical(1 / a); });
  else if (opcode == "sqrt")
    d.map([](T a) { return canonical(std::sqrt(a)); });
  else if (opcode == "abs")
    d.map([](T a) { return std::fabs(a); });
  else if (opcode == "neg")
    d.map([](T a) { return -a; });
  else if (opcode == "min")
    d.map([](T a, T b) { return extreme<false>(a, b); });
  else if (opcode == "max")
    d.map([](T a, T b) { return extreme<true>(a, b); });
  else if (opcode == "copysign")
    d.map([](T a, T b) { return std::copysign(b, a); });
  else
    return false;
  return true;
}

bool decodeApproximateFloat(Decoder& d, Name opcode, bool fullRange) {
  if (opcode == "div" && !fullRange)
    d.map([](float a, float b) {
      return canonical(std::fabs(b) > 0x1p126f ? a * std::copysign(0.f, b) : a / b);
    });
  else if (opcode == "rsqrt")
    d.map([](float a) { return canonical(float(1 / std::sqrt(double(a)))); });
  else if (opcode == "sin")
    d.map([](float a) { return canonical(std::sin(a)); });
  else if (opcode == "cos")
    d.map([](float a) { return canonical(std::cos(a)); });
  else if (opcode == "lg2")
    d.map([](float a) { return canonical(std::log2(a)); });
  else if (opcode == "ex2")
    d.map([](float a) { return canonical(std::exp2(a)); });
  else if (opcode == "tanh")
    d.map([](float a) { return canonical(std::tanh(a)); });
  else
    return decodeExact<float>(d, opcode);
  return true;
}

// The .approx.ftz.f64 instructions read and write only the upper word.
double upperWord(double x) {
  if (x != x) return std::bit_cast<double>(0x7fffffff00000000);
  return std::fabs(x) < 0x1p-1022 ? std::copysign(0., x)
                                  : std::bit_cast<double>(std::bit_cast<u64>(x) >> 32 << 32);
}

bool decodeApproximateDouble(Decoder& d, Name opcode, bool ftz) {
  if (opcode == "rcp" && ftz)
    d.map([](double a) { return upperWord(1 / upperWord(a)); });
  else if (opcode == "rsqrt" && ftz)
    d.map([](double a) { return upperWord(1 / std::sqrt(upperWord(a))); });
  else if (opcode == "rsqrt")
    d.map([](double a) -> double { return 1 / std::sqrt(static_cast<long double>(a)); });
  else
    return false;
  return true;
}

void decodeTest(Decoder& d) {
  Type t = d.type();
  d.instr.cls = classOf(t);
  d.with<float, double>(t, [&]<class T>(T) {
    if (d.has("finite"))
      d.map([](T a) -> bool { return std::isfinite(a); });
    else if (d.has("infinite"))
      d.map([](T a) -> bool { return std::isinf(a); });
    else if (d.has("number"))
      d.map([](T a) -> bool { return a == a; });
    else if (d.has("notanumber"))
      d.map([](T a) -> bool { return a != a; });
    else if (d.has("normal"))
      d.map([](T a) -> bool { return a == 0 || std::isnormal(a); });
    else if (d.has("subnormal"))
      d.map([](T a) -> bool { return std::fpclassify(a) == FP_SUBNORMAL; });
    else
      d.unsupported();
  });
}

// ptxas may fuse a mul and an add that have no rounding modifier. Which ones, the PTX does not say.
void warnIfFusable(Decoder& d, Name opcode) {
  static bool warned = false;
  if (opcode == "mul") d.fusableProducts.insert(d.instr.op[0].offset);
  if (warned || (opcode != "add" && opcode != "sub")) return;
  warned = d.fusableProducts.count(d.instr.op[1].offset) || d.fusableProducts.count(d.instr.op[2].offset);
  if (warned)
    note("warning: " + demangle(d.function.decl->name) +
         " has multiplications and additions that a GPU may fuse, and so round differently; compile with "
         "--fmad=false");
}

constexpr Handler kFlush = handlerOf([](float x) { return flushed(x); });

}  // namespace

void flushInputs(Decoder& d) {
  for (Operand& o : std::span(d.instr.op).subspan(1))
    if (o.kind == Operand::Narrow) o = d.before(kFlush, {d.temporary(kF32), o}).op[0];
}

void applyRounding(Decoder& d, int direction) {
  if (direction <= 0) return;
  d.instr.inner = d.instr.run;
  d.instr.run = runRounded;
  d.instr.mode = direction;
}

void finishFloat(Decoder& d, Type t, bool ftz, bool sat) {
  const Operand result = d.instr.op[0];
  if (ftz && t == kF32) d.after(kFlush, {result, result});
  if (sat)
    d.with<float, double>(t, [&]<class T>(T) {
      d.after(handlerOf([](T x) -> T { return x > 1 ? 1 : x > 0 ? x : 0; }), {result, result});
    });
}

void decodeFloat(Decoder& d, Name opcode, Type t) {
  if (t != kF32 && t != kF64) d.unsupported("this type is not implemented");
  d.instr.cls = classOf(t);
  bool ftz = d.has("ftz"), sat = d.has("sat"), known;
  if (int approximate = d.choice({"approx", "full"}); approximate >= 0) {
    known = t == kF32 ? decodeApproximateFloat(d, opcode, approximate == 1)
                      : decodeApproximateDouble(d, opcode, ftz);
    d.before([](Warp& w, const Instr&, u32) { w.launch->counters.approximate++; }, {});
  } else {
    known = t == kF32 ? decodeExact<float>(d, opcode) : decodeExact<double>(d, opcode);
    int direction = d.choice({"rn", "rz", "rm", "rp"});
    if (direction < 0) warnIfFusable(d, opcode);
    applyRounding(d, direction);
  }
  if (!known) d.unsupported();
  if (ftz) flushInputs(d);
  finishFloat(d, t, ftz, sat);
}

void addFloatRules(Rules& r) {
  for (Name opcode : {"fma", "rcp", "sqrt", "rsqrt", "sin", "cos", "lg2", "ex2", "tanh", "copysign"})
    r[opcode] = [](Decoder& d) { decodeFloat(d, d.opcode(), d.type()); };
  r["testp"] = decodeTest;
}

}  // namespace ptxsim
