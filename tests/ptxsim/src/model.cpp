// The time model's clocks, caches and bounds, and its report.
#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <fstream>
#include <list>
#include <queue>
#include <unordered_map>
#include <utility>

#include "interpreter.h"

namespace ptxsim::model {
namespace {

constexpr double kHertz = 1.41e9, kLaunchSeconds = 4e-6;
// Latencies, in cycles.
constexpr double kShared = 25, kConstant = 30, kL1 = 33, kTexture = 40, kL2 = 205, kDram = 550,
                 kExtraPass = 2;
constexpr double kIssue = 2, kPredicate = 9, kBranch = 8, kBarrier = 25, kBlockTurnover = 300,
                 kAtomicTurn = 2;
// Capacities in bytes, and throughputs of the whole card in bytes a second.
constexpr double kL1Bytes = 192 << 10, kL2Bytes = 40 << 20, kL2Rate = 5e12, kDramRate = 1.4e12,
                 kPcieRate = 25e9;
// Seconds for a lone sector: an H100's 32 G reads and 11 G read-and-writes a second, scaled by peak
// bandwidth.
constexpr double kLoneRead = 3352. / 1555 / 32e9, kLoneWrite = 3352. / 1555 / 11e9 - kLoneRead;

enum Bound { Latency, Issuing, LoadsAndStores, L2, Dram, Atomics, Launching, kBounds };
constexpr const char* kBoundNames[kBounds] = {"latency", "issue",   "load_store", "l2",
                                              "dram",    "atomics", "launch"};

double smoothMax(std::initializer_list<double> values) {
  double sum = 0;
  for (double v : values) sum += v * v * v * v;
  return std::sqrt(std::sqrt(sum));
}

// Least recently used 128-byte lines of four sectors.
class Cache {
 public:
  struct Line {
    u64 number;
    double bytes = 0;
    u32 valid = 0, dirty = 0;  // masks of sectors
    u64 block = 0;             // the last to use it
  };
  explicit Cache(double bytes) : free_(bytes) {}

  // The line takes the room of `copies`, for it stands for those of blocks that would run at the same time.
  Line& touch(u64 number, double copies = 1) {
    auto [it, added] = index_.try_emplace(number);
    if (added)
      it->second = lines_.insert(lines_.begin(), {number});
    else
      lines_.splice(lines_.begin(), lines_, it->second);
    free_ += std::exchange(lines_.front().bytes, 128 * copies) - 128 * copies;
    for (; free_ < 0 && lines_.size() > 1; lines_.pop_back()) {
      evict(lines_.back());
      free_ += lines_.back().bytes;
      index_.erase(lines_.back().number);
    }
    return lines_.front();
  }
  void evict(Line& line) {
    if (line.dirty) dramSeconds += line.dirty == 15 ? 128 / kDramRate : kLoneWrite;
    line.valid = line.dirty = 0;
  }
  double dramSeconds = 0;

 private:
  double free_;
  std::list<Line> lines_;
  std::unordered_map<u64, std::list<Line>::iterator> index_;
};

struct Totals {
  u64 launches = 0;
  u32 registers = 0, occupancy = 0;  // of the last launch; blocks that a multiprocessor could hold
  double seconds = 0, bounds[kBounds] = {};
  const char* ruling() const { return kBoundNames[std::ranges::max_element(bounds) - bounds]; }
};

struct Card {
  const double scale =
      double(limits::multiprocessors) / config().multiprocessors;  // of the whole card to this part
  Cache l2Written{kL2Bytes / scale}, l2Tables{kL2Bytes};  // the rest of the card would use the same tables
  u64 blocksStarted = 0;
  double seconds = 0, copySeconds = 0;
  std::map<std::string, Totals> kernels;
};
Card& card() {
  static Card& c = *new Card;
  return c;
}

// The launch under way.
struct Run {
  struct Contended {
    u64 turns = 0, blocks = 0, lastBlock = 0;
  };
  u64 blocks, resident, residentPerSm;
  std::vector<Cache> l1 = {};  // by multiprocessor
  Cache l2Share{0};            // the running block's part of the L2
  std::priority_queue<double, std::vector<double>, std::greater<>> slots = {};  // when each falls free
  double finish = 0, blockCycles = 0, queued = 0, sectors = 0;
  std::array<double, kUnits> work = {};
  std::unordered_map<u64, Contended> atomics = {};  // by address
} * run;

double issueCycles(const std::array<double, kUnits>& w) {
  return smoothMax({w[Issue], w[Alu], w[Fma], w[Fp64], w[Special]}) / 4;
}

// Takes some sectors of a line to or from the L2, and returns the latency.
double throughL2(const Block& block, u64 number, u32 sectors, Use use, bool table) {
  Cache& l2 = table ? card().l2Tables : card().l2Written;
  run->sectors += std::popcount(sectors);
  Cache::Line& line = l2.touch(number);
  // What a block comes back to must have outlasted the traffic of all the resident blocks.
  if (!table && !std::exchange(run->l2Share.touch(number).valid, 15) && line.block == block.clock.serial)
    l2.evict(line);
  line.block = block.clock.serial;
  if (use != Use::Read) line.dirty |= sectors;
  u32 before = std::exchange(line.valid, line.valid | sectors);
  if (use == Use::Write || line.valid == before) return kL2;
  auto fetch = [](u32 mask) { return mask ? std::max(kLoneRead, std::popcount(mask) * 32 / kDramRate) : 0; };
  l2.dramSeconds += fetch(line.valid) - fetch(before);
  return kDram;
}

// Returns the latency of the slowest lane, and adds the cycles for which the unit is busy.
double accessGlobal(const Block& block, const Instr& instr, const Access& a, double& passes) {
  const Allocation* target = findAllocation(a.address[std::countr_zero(a.global)]);
  bool table = !(target->written |= a.use != Use::Read),
       cached = a.use == Use::Read && !(instr.flags & Instr::Polling);
  Distinct lines(a.global, [&](int lane) { return a.address[lane] / 128; });
  double latency = a.texture ? kTexture : kL1, sectorsBefore = run->sectors;
  for (u64 number : std::span(lines.values, lines.count)) {
    u32 sectors = 0;
    forLanes(a.global,
             [&](int lane) { sectors |= u32(a.address[lane] / 128 == number) << a.address[lane] / 32 % 4; });
    if (cached) {
      Cache::Line& line = run->l1[block.index % run->l1.size()].touch(number, table ? 1 : run->residentPerSm);
      sectors &= ~std::exchange(line.valid, line.valid | sectors);
    }
    if (sectors) latency = std::max(latency, throughL2(block, number, sectors, a.use, table));
  }
  // In a cycle the L1 looks up four lines, reads each bank once, exchanges two sectors with the L2, and
  // fetches four texels.
  double banks = (std::popcount(a.global) * a.size + 127) / 128 + bankConflicts(a, a.global, nullptr);
  passes += std::max({lines.count / 4., banks, (run->sectors - sectorsBefore) / 2,
                      a.texture ? std::popcount(a.global) / 4. : 0});
  return latency;
}

void countAtomics(const Block& block, const Instr& instr, const Access& a) {
  // ptxas combines a warp's integer atomics on one address.
  bool combined = instr.statement->opcode.find(".f") == std::string::npos &&
                  Distinct(a.global, [&](int lane) { return a.address[lane]; }).count == 1;
  forLanes(combined ? a.global & -a.global : a.global, [&](int lane) {
    Run::Contended& c = run->atomics[a.address[lane]];
    c.turns++;
    c.blocks += std::exchange(c.lastBlock, block.clock.serial) != block.clock.serial;
  });
}

const Cost& costOf(Warp& w, const Instr& instr) {
  const Function& f = w.frame->function;
  if (!f.costs) f.costs = std::make_unique<Costs>(estimateCosts(f));
  if (w.frame->ready.empty()) w.frame->ready.resize(f.costs->registers);
  return f.costs->code[&instr - f.code.data()];
}

// Written without printf, which follows the program's locale.
std::string number(double value, int digits = 9) {
  char text[32];
  return {text, std::to_chars(text, std::end(text), value, std::chars_format::general, digits).ptr};
}

}  // namespace

void startLaunch(const Launch& l) {
  u64 blocks = u64(l.grid[0]) * l.grid[1] * l.grid[2], sms = config().multiprocessors,
      resident = std::min<u64>(blocks, l.residentLimit);
  delete run;
  run = new Run{blocks, resident, (resident + sms - 1) / sms};
  for (u64 sm = 0; sm < sms; ++sm)
    run->l1.emplace_back(kL1Bytes - run->residentPerSm * (l.sharedBytes() + limits::sharedReserved));
  card().l2Written.dramSeconds = card().l2Tables.dramSeconds = 0;
}

void startBlock(Block& block) {
  block.clock = {.serial = ++card().blocksStarted};
  for (Warp& w : block.warps) w.clock = {};
  run->l2Share = Cache(kL2Bytes / card().scale / run->resident);
}

// ptxas schedules the code between two branches, so there an instruction starts as soon as its operands
// are ready. The warp still passes its instructions in order, and reaches the branch after all of them.
void issue(Warp& w, const Instr& instr) {
  const Cost& c = costOf(w, instr);
  WarpClock& t = w.clock;
  double start = t.fence, &stored = t.stored[instr.space == Space::Shared];
  for (u32 r : c.reads) start = std::max(start, w.frame->ready[r]);
  if (c.order == Cost::Load) start = std::max(start, stored);
  if (c.order == Cost::Store) start = stored = std::max(start, stored);
  t.started = start;
  for (u32 r : c.writes) w.frame->ready[r] = start + c.latency;
  if (!c.instructions) return;
  if (c.order == Cost::Jump)
    t.now = t.fence = std::max(t.now, start + kPredicate * (instr.guard.kind != 0)) + kBranch;
  else
    t.now = std::max(t.now, start) + kIssue * c.instructions;
  w.block->clock.work[Issue] += c.instructions;
  w.block->clock.work[c.unit] += c.busy;
}

void access(Warp& w, const Instr& instr, const Access& a) {
  const Cost& c = costOf(w, instr);
  if (!c.instructions) return;
  auto addresses = [&](u32 lanes) {
    return Distinct(lanes, [&](int lane) { return a.address[lane]; }).count;
  };
  double latency = 0, passes = 0;
  if (a.constant) latency = kConstant + 4 * kExtraPass * (addresses(a.constant) - 1);
  if (a.shared) {
    latency = kShared;
    passes = (addresses(a.shared) * a.size + 127) / 128 + bankConflicts(a, a.shared, w.block->shared.data());
    if (a.use == Use::Atomic)
      passes = kAtomicTurn * std::max<double>(passes, std::popcount(a.shared) / addresses(a.shared));
  }
  if (a.local) latency = kL1, passes += addresses(a.local) * ((a.size + 3) / 4);
  if (a.global) latency = std::max(latency, accessGlobal(*w.block, instr, a, passes));
  if (a.global && a.use == Use::Atomic) countAtomics(*w.block, instr, a);
  w.block->clock.work[LoadStore] += passes;
  for (u32 r : c.writes)
    w.frame->ready[r] = w.clock.started + latency + kExtraPass * std::max(0., passes - 1);
}

// The stretch since the last barrier lasts as long as its slowest warp, or as its use of the multiprocessor.
void barrier(Block& block, u32 warps) {
  BlockClock& b = block.clock;
  double slowest = 0;
  forLanes(warps, [&](int i) { slowest = std::max(slowest, block.warps[i].clock.now - b.joined); });
  double stretch = smoothMax({slowest, issueCycles(b.work), b.work[LoadStore]});
  b.queued += stretch - slowest;
  b.joined += stretch;
  for (int unit = 0; unit < kUnits; ++unit) run->work[unit] += std::exchange(b.work[unit], 0);
  forLanes(warps,
           [&](int i) { block.warps[i].clock.now = block.warps[i].clock.fence = b.joined + kBarrier; });
}

void endBlock(Block& block) {
  barrier(block, kAllLanes >> (32 - block.warps.size()));
  double cycles = block.clock.joined + kBlockTurnover, start = 0;
  if (run->slots.size() == run->resident) start = run->slots.top(), run->slots.pop();
  run->slots.push(start + cycles);
  run->finish = std::max(run->finish, start + cycles);
  run->blockCycles += cycles;
  run->queued += block.clock.queued;
}

void endLaunch(const Launch& launch) {
  Card& c = card();
  u64 sms = config().multiprocessors;
  double busiest =
      double((run->blocks + sms - 1) / sms) / run->blocks;  // one multiprocessor's share of the blocks
  double scheduled = run->finish / kHertz, turns = 0;
  // An address that every block uses would be used by the rest of the card too.
  for (auto& [address, a] : run->atomics)
    turns = std::max(turns, a.turns * (a.blocks > 1 && a.blocks >= run->blocks ? c.scale : 1));
  const double b[kBounds] = {scheduled * (1 - run->queued / run->blockCycles),
                             issueCycles(run->work) * busiest / kHertz,
                             run->work[LoadStore] * busiest / kHertz,
                             run->sectors * 32 / kL2Rate * c.scale,
                             (c.l2Written.dramSeconds + c.l2Tables.dramSeconds) * c.scale,
                             turns * kAtomicTurn / kHertz,
                             kLaunchSeconds};
  bool crowded =
      run->residentPerSm > 1;  // otherwise `scheduled` already allows for the use of the multiprocessor
  double seconds = b[Launching] + smoothMax({scheduled, crowded * b[Issuing], crowded * b[LoadsAndStores],
                                             b[L2], b[Dram], b[Atomics]});
  Totals& t = c.kernels[launch.kernel->name];
  t.launches++;
  t.registers = launch.kernel->registers;
  t.occupancy = launch.residentLimit / sms;
  t.seconds += seconds;
  c.seconds += seconds;
  for (int k = 0; k < kBounds; ++k) t.bounds[k] += b[k];
}

void transfer(u64 bytes, bool withHost, bool continued) {
  if (config().model.empty()) return;
  double seconds =
      (continued ? 0 : kLaunchSeconds) + bytes / (withHost ? kPcieRate : kDramRate / card().scale);
  card().copySeconds += seconds;
  card().seconds += seconds;
}

double seconds() { return card().seconds; }

void report() {
  if (config().model.empty() || !seconds()) return;
  const Card& c = card();
  std::string json = format(
      "{\n  \"note\": \"Modelled times of an A100. These are not measurements.\",\n  \"multiprocessors\": "
      "%d,\n"
      "  \"seconds\": %s,\n  \"copy_seconds\": %s,\n  \"kernels\": [",
      config().multiprocessors, number(c.seconds).c_str(), number(c.copySeconds).c_str());
  auto cell = [](double s) { return format("%11s", number(s * 1e3, 4).c_str()); };
  std::string table = format("modelled A100, %d multiprocessor(s), in ms\n%9s%11s", config().multiprocessors,
                             "launches", "time");
  for (const char* name : kBoundNames) table += format("%11s", name);
  table += "  bound       kernel\n";
  for (auto& [name, t] : c.kernels) {
    json += format(
        "%s\n    {\n      \"name\": %s,\n      \"launches\": %lu,\n      \"registers\": %u,\n      "
        "\"blocks_per_multiprocessor\": %u,\n"
        "      \"seconds\": %s,\n      \"bound\": \"%s\",\n      \"bounds\": {",
        json.ends_with('[') ? "" : ",", jsonString(name).c_str(), t.launches, t.registers, t.occupancy,
        number(t.seconds).c_str(), t.ruling());
    table += format("%9lu", t.launches) + cell(t.seconds);
    for (int k = 0; k < kBounds; ++k) {
      json += format("%s\"%s\": %s", k ? ", " : "", kBoundNames[k], number(t.bounds[k]).c_str());
      table += cell(t.bounds[k]);
    }
    json += "}\n    }";
    table += format("  %-10s  %.70s\n", t.ruling(), name.c_str());
  }
  note(table + format("%9s", "copies") + cell(c.copySeconds) + format("\n%9s", "total") + cell(c.seconds));
  if (!(std::ofstream(config().model) << json << "\n  ]\n}\n" << std::flush))
    finding("cannot write the model's report " + config().model + ": " + strerror(errno));
}

}  // namespace ptxsim::model
