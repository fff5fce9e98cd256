// Turns PTX statements into Instrs. Each opcode has a rule, kept in one of the ops_*.cpp tables.
#pragma once
#include <cmath>
#include <type_traits>

#include "interpreter.h"

namespace ptxsim {

class Decoder;
using Rules = std::map<Name, void (*)(Decoder&)>;
void addIntegerRules(Rules&), addFloatRules(Rules&), addCompareRules(Rules&), addMoveRules(Rules&);
void addMemoryRules(Rules&), addWarpRules(Rules&), addControlRules(Rules&);

// Instr::mode of a barrier. Its operands are: result, barrier number, thread count, vote.
constexpr u32 kBarrierAligned = 1, kBarrierCount = 2, kBarrierAll = 4;

constexpr Type kPred{'p', 4}, kU32{'u', 4}, kU64{'u', 8}, kF32{'f', 4}, kF64{'f', 8};
template <class T>
constexpr Type typeOf{std::is_floating_point_v<T> ? 'f'
                      : std::is_signed_v<T>       ? 's'
                                                  : 'u',
                      sizeof(T)};

// ---- Lane loops, written so that the compiler vectorises them ----

// How a value of type T sits in a register lane.
template <class T>
using Lane = std::conditional_t<sizeof(T) < 4, u32, T>;

struct LaneBits {
  constexpr LaneBits() {
    for (int lane = 0; lane < 32; ++lane) narrow[lane] = wide[lane] = 1u << lane;
  }
  u32 narrow[32];
  u64 wide[32];
};
inline constexpr LaneBits kLaneBits;

// out[lane] = bit `lane` of mask ? a[lane] : b[lane], for lanes of T's size.
template <class T>
inline void blend(void* out, const void* a, const void* b, u32 mask) {
  using Bits = std::conditional_t<sizeof(T) == 8, u64, u32>;
#pragma GCC ivdep
  for (int lane = 0; lane < 32; ++lane) {
    Bits pick = -Bits((mask & (sizeof(T) == 8 ? Bits(kLaneBits.wide[lane]) : kLaneBits.narrow[lane])) != 0);
    static_cast<Bits*>(out)[lane] =
        (static_cast<const Bits*>(a)[lane] & pick) | (static_cast<const Bits*>(b)[lane] & ~pick);
  }
}

// The mask of lanes for which test(lane) holds.
template <class F>
inline u32 lanesWhere(F test) {
  u32 mask = 0;
  for (int lane = 0; lane < 32; ++lane) mask |= kLaneBits.narrow[lane] & -u32(test(lane));
  return mask;
}

// op[0] = F(op[1], op[2], ...). F also runs on the garbage in inactive lanes, so it must never trap.
template <class F, class R, class... A>
void mapLanes(Warp& w, const Instr& instr, u32 lanes) {
  [&]<size_t... k>(std::index_sequence<k...>) __attribute__((always_inline)) {
    const void* in[] = {w.at<void>(instr.op[k + 1])...};
    auto compute = [&](int lane) __attribute__((always_inline)) {
      return F{}(A(static_cast<const Lane<A>*>(in[k])[lane])...);
    };
    if constexpr (std::is_same_v<R, bool>) {
      w.setPredicate(instr.op[0], lanesWhere(compute), lanes);
    } else {
      alignas(64) Lane<R> partial[32];
      Lane<R>*target = w.at<Lane<R>>(instr.op[0]), *out = lanes == kAllLanes ? target : partial;
#pragma GCC ivdep
      for (int lane = 0; lane < 32; ++lane) out[lane] = compute(lane);
      if (lanes != kAllLanes) blend<Lane<R>>(target, partial, target, lanes);
    }
  }
  (std::index_sequence_for<A...>{});
}

template <class F, class R, class... A>
constexpr Handler handlerOf(R (F::*)(A...) const) {
  return mapLanes<F, R, A...>;
}
// The handler that applies a capture-less lambda to every lane.
template <class F>
constexpr Handler handlerOf(F) {
  return handlerOf(&F::operator());
}

// ---- The view that a rule has of the statement being decoded ----

class Decoder {
 public:
  explicit Decoder(Function& f) : function(f) {}
  void decodeFunction();

  // Modifiers are consumed as they are recognised; any left over make the instruction unsupported.
  bool has(Name modifier);
  int choice(std::initializer_list<Name> modifiers);  // index of the one present, or -1
  void ignorePrefix(Name prefix);
  Type type();
  Space space();
  [[noreturn]] void unsupported(const std::string& why = "this form is not implemented") const;

  Name opcode() const { return Name(statement_->opcode).substr(0, statement_->opcode.find('.')); }
  size_t argCount() const { return statement_->args.size(); }
  const Arg& arg(size_t i) const;
  void expectArgs(size_t n) const;
  Operand source(const Arg& a, Type t);       // converted to the width of t
  Operand destination(const Arg& a, Type t);  // likewise
  Operand anyWidth(const Arg& a, Type t);     // a register as it is, or source(a, t)
  Operand immediate(u64 value, Type t);
  Operand temporary(Type t);
  const Variable* variable(Name name) const;
  StackSlot stackSlot(const Variable& v);
  bool isKernelParam(const Variable& v) const;
  u32 label(Name name) const;
  const std::vector<Name>& branchTable(Name name) const;

  // Uncounted instructions that run just before or after this one.
  Instr& before(Handler run, std::initializer_list<Operand> operands);
  Instr& after(Handler run, std::initializer_list<Operand> operands);

  // Makes the instruction `args[0] = f(args[1], ...)`, with operand types taken from f's signature.
  template <class F>
  void map(F) {
    bind(&F::operator());
  }

  // Calls f(T{}) with the listed C++ type that matches t; untyped bits match unsigned types.
  template <class... T, class F>
  void with(Type t, F f) {
    if (t.kind == 'b') t.kind = 'u';
    if (!((typeOf<T> == t && (f(T{}), true)) || ...)) unsupported("this type is not implemented");
  }

  Function& function;
  Instr instr;
  std::set<uintptr_t> fusableProducts;  // registers written by a mul that has no rounding modifier

 private:
  template <class F, class R, class... A>
  void bind(R (F::*)(A...) const) {
    bind(mapLanes<F, R, A...>, std::is_same_v<R, bool> ? kPred : typeOf<R>, {typeOf<A>...});
  }
  void bind(Handler run, Type result, std::initializer_list<Type> sources);
  void decodeStatement(const Statement& s);
  Instr& addHidden(std::deque<Instr>& list, Handler run, std::initializer_list<Operand> operands);
  std::optional<Operand> findRegister(const Arg& a);
  Operand addressOf(const Arg& a, Type t);
  Operand allocateRegister(Operand::Kind kind);

  const Statement* statement_ = nullptr;
  std::vector<Name> modifiers_;
  std::deque<Instr> before_, after_;
  std::map<std::pair<const Variable*, Name>, Operand> registers_;
  std::map<const Variable*, StackSlot> slots_;
  std::vector<Operand> temporaries_[4];  // by kind; reused by every statement
  size_t temporariesUsed_[4] = {};
};

// Shared between rule files.
bool decodeSpecialRegister(Name name, Instr& instr);  // fills in a read of %tid.x and the like
void decodeFloat(Decoder& d, Name opcode, Type t);    // the floating-point form of add, mul, min...
void decodeWarpBarrier(Decoder& d);                   // bar.warp.sync
void flushInputs(Decoder& d);                         // .ftz on the f32 sources
void applyRounding(Decoder& d, int direction);        // index into {rn, rz, rm, rp}
void finishFloat(Decoder& d, Type t, bool ftz, bool sat);
inline float flushed(float x) { return std::fabs(x) < 0x1p-126f ? std::copysign(0.f, x) : x; }
// Single-precision arithmetic on the device has only one NaN.
inline float canonical(float x) { return x != x ? std::bit_cast<float>(0x7fffffff) : x; }
inline double canonical(double x) { return x; }
inline Class classOf(Type t) { return t.kind != 'f' ? Class::Int : t.bytes == 8 ? Class::Fp64 : Class::Fp32; }

}  // namespace ptxsim
