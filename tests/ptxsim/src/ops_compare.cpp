// Comparisons and selections.
#include "decoder.h"

namespace ptxsim {
namespace {

// Sets the instruction up as `predicate op[0] = args[1] <relation> args[2]`.
void decodeComparison(Decoder& d, Type t) {
  Instr& instr = d.instr;
  instr.cls = classOf(t);
  for (int i : {1, 2}) instr.op[i] = d.source(d.arg(i), t);
  if (d.has("ftz")) flushInputs(d);
  // Accepts a relation or its mirror image.
  auto is = [&](Name relation, Name mirrored) {
    return d.has(relation) || (d.has(mirrored) && (std::swap(instr.op[1], instr.op[2]), true));
  };
  d.with<u16, s16, u32, s32, u64, s64, float, double>(t, [&]<class T>(T) {
    if (d.has("eq"))
      instr.run = handlerOf([](T a, T b) { return a == b; });
    else if (is("lt", "gt"))
      instr.run = handlerOf([](T a, T b) { return a < b; });
    else if (is("le", "ge"))
      instr.run = handlerOf([](T a, T b) { return a <= b; });
    else if constexpr (std::is_integral_v<T>) {
      using U = std::make_unsigned_t<T>;
      if (d.has("ne"))
        instr.run = handlerOf([](T a, T b) { return a != b; });
      else if (is("lo", "hi"))
        instr.run = handlerOf([](U a, U b) { return a < b; });
      else if (is("ls", "hs"))
        instr.run = handlerOf([](U a, U b) { return a <= b; });
    } else {
      if (d.has("ne"))
        instr.run = handlerOf([](T a, T b) -> bool { return (a < b) | (a > b); });
      else if (d.has("equ"))
        instr.run = handlerOf([](T a, T b) -> bool { return !((a < b) | (a > b)); });
      else if (d.has("neu"))
        instr.run = handlerOf([](T a, T b) { return a != b; });
      else if (is("ltu", "gtu"))
        instr.run = handlerOf([](T a, T b) { return !(a >= b); });
      else if (is("leu", "geu"))
        instr.run = handlerOf([](T a, T b) { return !(a > b); });
      else if (d.has("num"))
        instr.run = handlerOf([](T a, T b) -> bool { return (a == a) & (b == b); });
      else if (d.has("nan"))
        instr.run = handlerOf([](T a, T b) -> bool { return (a != a) | (b != b); });
    }
  });
  if (!instr.run) d.unsupported("this comparison is not implemented");
}

// op[0] = op[2] <mode> op[3], and op[1] = !op[2] <mode> op[3], where mode is and, or or xor.
void combinePredicates(Warp& w, const Instr& instr, u32 lanes) {
  u32 test = w.predicate(instr.op[2]), other = w.predicate(instr.op[3]);
  auto combine = [&](u32 x) { return instr.mode == 0 ? x & other : instr.mode == 1 ? x | other : x ^ other; };
  w.setPredicate(instr.op[0], combine(test), lanes);
  w.setPredicate(instr.op[1], combine(~test), lanes);
}

// Delivers the comparison, combined with the optional fourth operand, and its opposite.
void deliver(Decoder& d, Operand result, Operand opposite) {
  int operation = d.choice({"and", "or", "xor"});
  d.expectArgs(operation < 0 ? 3 : 4);
  d.instr.op[0] = result;
  if (operation < 0 && !opposite.kind) return;
  d.instr.op[0] = d.temporary(kPred);
  Operand other = operation < 0 ? d.immediate(1, kPred) : d.source(d.arg(3), kPred);
  d.after(combinePredicates, {result, opposite, d.instr.op[0], other}).mode = std::max(operation, 0);
}

// op[0] = op[3] ? op[1] : op[2]
template <class T>
void select(Warp& w, const Instr& instr, u32 lanes) {
  alignas(64) T chosen[32];
  T* target = w.at<T>(instr.op[0]);
  blend<T>(lanes == kAllLanes ? target : chosen, w.at<T>(instr.op[1]), w.at<T>(instr.op[2]),
           w.predicate(instr.op[3]));
  if (lanes != kAllLanes) blend<T>(target, chosen, target, lanes);
}

void decodeSelection(Decoder& d, Type t) {
  d.expectArgs(4);
  d.instr.run = t.bytes == 8 ? select<u64> : select<u32>;
  d.instr.op[0] = d.destination(d.arg(0), t);
  for (int i : {1, 2}) d.instr.op[i] = d.source(d.arg(i), t);
}

}  // namespace

void addCompareRules(Rules& r) {
  r["setp"] = [](Decoder& d) {
    decodeComparison(d, d.type());
    const Arg& out = d.arg(0);
    if (out.kind == Arg::Pair)
      deliver(d, d.destination(out.items[0], kPred), d.destination(out.items[1], kPred));
    else
      deliver(d, d.destination(out, kPred), {});
  };
  r["set"] = [](Decoder& d) {
    Type result = d.type();
    if (result.bytes != 4) d.unsupported("this type is not implemented");
    decodeComparison(d, d.type());
    Operand test = d.temporary(kPred),
            truth = d.immediate(result == kF32 ? std::bit_cast<u32>(1.f) : ~0u, kU32);
    deliver(d, test, {});
    Operand out = d.anyWidth(d.arg(0), result);
    if (!out.inFrame || out.kind != Operand::Narrow) d.unsupported("bad destination");
    d.after(select<u32>, {out, truth, d.immediate(0, kU32), test});
  };
  r["selp"] = [](Decoder& d) {
    decodeSelection(d, d.type());
    d.instr.op[3] = d.source(d.arg(3), kPred);
  };
  r["slct"] = [](Decoder& d) {
    decodeSelection(d, d.type());
    Type t = d.type();
    d.with<s32, float>(t, [&]<class T>(T) {
      d.instr.op[3] =
          d.before(handlerOf([](T c) { return c >= 0; }), {d.temporary(kPred), d.source(d.arg(3), t)}).op[0];
    });
  };
}

}  // namespace ptxsim
