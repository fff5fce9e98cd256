// A first-order model of the time that an A100 would take, for --model. README.md gives the rules.
#pragma once
#include <array>

#include "access.h"

namespace ptxsim {

struct Block;
struct Function;
struct Instr;
struct Launch;

namespace model {

// Each of a multiprocessor's four schedulers has an issue slot and four pipes. They share LoadStore.
enum Unit : u8 { Issue, Alu, Fma, Fp64, Special, LoadStore, kUnits };

// What ptxas is likely to make of one PTX instruction.
struct Cost {
  enum Order : u8 { Anywhere, Load, Store, Jump };  // what it cannot be moved across
  Unit unit = Alu;
  u32 instructions = 0, busy = 0,
      latency = 0;  // machine instructions; cycles of the unit; cycles to the result
  Order order = Anywhere;
  std::vector<u32> reads = {}, writes = {};  // indices in Frame::ready
};
struct Costs {
  std::vector<Cost> code;  // parallel to Function::code
  u32 registers;
};
Costs estimateCosts(const Function& function);

// Times are in cycles since the block began.
struct WarpClock {
  double now = 0;         // every instruction so far has issued
  double fence = 0;       // the last branch or barrier, above which nothing is hoisted
  double stored[2] = {};  // the last store to global and to shared memory, likewise for loads
  double started = 0;     // the current instruction
};
struct BlockClock {
  double joined = 0;                     // the last barrier
  std::array<double, kUnits> work = {};  // since then
  double queued = 0;                     // spent by its warps waiting for each other's use of the units
  u64 serial = 0;
};

void startLaunch(const Launch& launch);
void startBlock(Block& block);
void issue(Warp& warp, const Instr& instr);
void access(Warp& warp, const Instr& instr, const Access& access);
void barrier(Block& block, u32 warps);
void endBlock(Block& block);
void endLaunch(const Launch& launch);

// Bytes that cross PCIe or, if !withHost, DRAM. The later rows of a 2D copy are `continued`.
void transfer(u64 bytes, bool withHost, bool continued);
double seconds();
void report();

}  // namespace model
}  // namespace ptxsim
