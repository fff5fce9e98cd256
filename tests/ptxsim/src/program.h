// Decoded code, and a module as loaded on one device.
#pragma once
#include <memory>
#include <set>

#include "memory.h"
#include "model.h"
#include "parser.h"

namespace ptxsim {

struct Warp;
struct Instr;
struct Exchange;
struct Function;
class Image;

// A register holds 32 lanes of 4 bytes (Narrow: all types up to 32 bits) or of 8 bytes (Wide);
// a predicate is one lane mask. Immediates have the same shape but live outside the frame.
struct Operand {
  enum Kind : u8 { None, Pred, Narrow, Wide };
  uintptr_t offset = 0;
  s32 inFrame = 0;  // all ones if offset is relative to the frame's registers
  Kind kind = None;
  s8 negate = 0;  // all ones for !predicate
};

using Handler = void (*)(Warp&, const Instr&, u32 lanes);
using Collective = void (*)(Exchange&, u32 lanes, u32 mode);

enum class Flow : u8 { Next, Branch, Table, Latch, Call, Return, Exit, Barrier, Collective };
enum class Class : u8 {
  Int,
  Fp32,
  Fp64,
  Memory,
  Control,
  Hidden
};  // Hidden: added by the decoder, not counted

struct StackSlot {
  u32 offset, size;
};

struct CallSite {
  Function* callee = nullptr;  // null for a call through a pointer
  std::vector<StackSlot> args, results;
};

struct Instr {
  // Strong: atomic, volatile or relaxed. Polling: may be how a loop waits for another thread.
  enum Flags : u8 { Strong = 1, Release = 2, BlockScope = 4, NonCoherent = 8, Polling = 16 };
  Handler run = nullptr;
  Flow flow = Flow::Next;
  Class cls = Class::Int;
  Space space = Space::Generic;
  u8 flags = 0;
  u8 count = 1;    // elements of a vector access
  u32 mode = 0;    // the handler's own selector
  s64 offset = 0;  // address displacement
  const Instr* target = nullptr;
  Operand guard, op[6];
  Handler inner = nullptr;  // wrapped by `run`
  Collective collective = nullptr;
  std::vector<u32> targets;  // indices in Function::code
  std::shared_ptr<const CallSite> call;
  std::shared_ptr<const std::string> problem;  // why the instruction is unsupported
  const Statement* statement = nullptr;
  const Function* function = nullptr;
  mutable u32 site = 0;  // the race checker's short name for this instruction
};

struct Function {
  Image* image;
  const FunctionDecl* decl;
  Body body;
  std::vector<Instr> code;  // empty until decoded
  std::vector<StackSlot> params, results;
  u32 paramBytes = 0, registerBytes = 0, localBytes = 0;
  u32 stackExtent = 0, stackBytes = 0;  // of one frame, without and with padding
  std::set<const Variable*> shared;
  std::set<Function*> callees;
  bool callsIndirectly = false;
  mutable std::vector<std::unique_ptr<u8, void (*)(void*)>> spareRegisters;
  mutable std::unique_ptr<model::Costs> costs;
};

// Every shared variable gets its own stretch of addresses, so overrunning one never lands in the
// next; the bytes are packed as on hardware. Slot 1 is the dynamic shared memory, and slot 2 the
// reserve that cooperative groups use.
constexpr u32 kSharedSlotBits = 19, kDynamicSlot = 1, kReservedSlot = 2;
constexpr u32 kLocalBase = 0x10000;  // local address of the bottom of a thread's stack

struct SharedVariable {
  u32 offset = 0, size = 0;
  Name name;
};

struct Kernel {
  Function* function;
  std::string name;
  std::vector<SharedVariable> shared;  // by slot
  u32 staticShared = 0, localBytes = 0, registers = 32, maxThreads = limits::threadsPerBlock;
  u32 maxDynamicShared = 0;
  int carveout = -1;
};

using ManagedVariables = std::map<std::string, Allocation*, std::less<>>;

class Image {
 public:
  Image(const Module& module, int device, ManagedVariables& managed);
  ~Image();
  Kernel& kernel(Name name, int registers);  // registers: 0 if unknown
  const Allocation* variable(Name name) const;
  Function* function(Name name);
  Function* functionAt(u64 address);
  std::optional<u64> addressOf(Name name);  // of a global or constant variable, or a function
  u32 sharedSlot(const Variable& v);

  const Module& module;
  const int device;
  u64 constantBytes = 0;

 private:
  std::map<Name, Allocation*> variables_;
  std::map<Name, Function> functions_;
  std::vector<Function*> addressTaken_;
  std::map<const Variable*, u32> slots_;
  std::map<Name, Kernel> kernels_;
};

void decode(Function& function);
void layOut(Function& function);
std::string describe(const Instr& instr);  // PTX line and text, and source line if known

}  // namespace ptxsim
