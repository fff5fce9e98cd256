// Runs a kernel: one warp per instruction, one block at a time.
#pragma once
#include <span>

#include "checks.h"
#include "profile.h"
#include "program.h"

namespace ptxsim {

struct Block;

struct Launch {
  const Kernel* kernel;
  u32 grid[3], block[3];
  u32 dynamicShared;
  u32 residentLimit;  // blocks that hardware could hold at once
  int device;
  u64 peers;  // bit per device whose memory is accessible
  const Allocation* params;
  u64 gridWorkspace = 0;  // cooperative launches only
  Counters counters = {};
  bool profiling = false, timed = false;
  Checker* checker = nullptr;  // with --check
  u64 progress = 0;            // bumped by stores and exits; tells a spin that can end from one that cannot
  const Allocation* recent[64] = {};

  u32 threads() const { return block[0] * block[1] * block[2]; }
  u32 sharedBytes() const { return kernel->shared[kDynamicSlot].offset + dynamicShared; }
  SharedVariable sharedVariable(u32 slot) const {
    if (slot == kReservedSlot) return {u32(alignUp(sharedBytes(), 16)), limits::sharedReserved, "(reserved)"};
    SharedVariable v = slot < kernel->shared.size() ? kernel->shared[slot] : SharedVariable{};
    if (slot == kDynamicSlot) v.size = dynamicShared;
    return v;
  }
  std::string describeThread(u64 blockIndex, u32 thread) const;
};

// One activation of a function by some lanes of a warp.
struct Frame {
  Frame(const Function& function, Frame* caller, const Instr* call, u32 lanes);
  ~Frame();
  u32 stackTop() const { return stackBase + function.stackBytes; }

  const Function& function;
  Frame* caller;
  const Instr* call;
  u32 lanes;  // still inside
  u32 depth, stackBase;
  u8* registers;
  std::vector<double> ready;  // with --model: when each register has its value
};

// Lanes that are at the same place.
struct Path {
  enum State { Ready, Spinning, AtCollective, AtBarrier };
  const Instr* pc;
  Frame* frame;
  u32 lanes;
  State state = Ready;
  u32 barrier = 0;
};

struct Warp {
  void start(Block& owner, u32 warpIndex);
  size_t fingerprint() const;  // of everything private to the warp
  bool run();                  // until every lane waits or exits; true if some lanes are spinning on memory

  void enter(Frame* f) { frame = f, registers = f->registers; }
  template <class T>
  T* at(const Operand& o) const {
    return reinterpret_cast<T*>((uintptr_t(registers) & s64(o.inFrame)) + o.offset);
  }
  u32 predicate(const Operand& o) const { return *at<u32>(o) ^ s32(o.negate); }
  void setPredicate(const Operand& o, u32 value, u32 lanes) const {
    if (o.kind) *at<u32>(o) = (*at<u32>(o) & ~lanes) | (value & lanes);
  }
  u64 get(const Operand& o, int lane) const {
    return o.kind == Operand::Wide ? at<u64>(o)[lane] : at<u32>(o)[lane];
  }
  void set(const Operand& o, int lane, u64 value) const {
    if (o.kind == Operand::Wide)
      at<u64>(o)[lane] = value;
    else if (o.kind == Operand::Narrow)
      at<u32>(o)[lane] = value;
  }
  u8* stackAt(int lane, u32 offset) { return stack.data() + size_t(lane) * stackStride + offset; }

  u8* registers;
  Frame* frame;
  const Instr* current;
  Launch* launch;
  Block* block;
  u32 index, alive, carry;
  u32 polls;  // volatile or atomic reads since this warp last changed anything that way
  u32 tid[3][32];
  std::vector<Path> paths;
  std::vector<u8> stack;  // local memory and call parameters, lane after lane
  u32 stackStride = 0;
  model::WarpClock clock;

 private:
  template <bool kTimed>
  void follow(Path path);
  void park(Path path);
  void call(const Instr& instr, u32 lanes);
  void push(const Function& callee, const Instr* call, u32 lanes);
  void leave(u32 lanes);
  void exit(u32 lanes);
  void arrive(const Instr& instr, u32 lanes);
  void resolveCollectives();

  std::vector<std::unique_ptr<Frame>> frames_;
};

struct Block {
  explicit Block(Launch& l);
  void start(u64 linearIndex);
  bool run(Random& random);  // true when finished, false when it is waiting for another block

  Launch& launch;
  u64 index;
  u32 id[3];
  std::vector<u8> shared;
  std::vector<Warp> warps;
  std::unique_ptr<BlockShadow> shadow;
  model::BlockClock clock;
  bool countedBarrier = false;  // someone waits at a barrier with a thread count

 private:
  bool releaseBarriers();
  std::vector<u32> order_;
};

// Runs the whole grid. Throws Error, with the kernel, thread and line in its text.
void execute(Launch& launch);

// Warp-wide instructions (ops_warp.cpp). Their member mask is operand kMembers.
constexpr int kMembers = 5;
void runCollective(Warp& warp, std::span<const Path> parts);

// vprintf and the other functions that the driver provides (builtins.cpp); null if unknown.
Handler findBuiltin(Name name);

}  // namespace ptxsim
