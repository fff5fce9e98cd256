#include "checks.h"

#include <algorithm>

#include "interpreter.h"

namespace ptxsim {
namespace {

constexpr size_t kMaxReports = 10;
constexpr u32 kWarpParty = 1024, kBlockParty = kWarpParty + 32;  // threads are parties 0 to 1023

u64 publisher(u32 block, u32 party, bool blockScope) { return u64(block) << 32 | party << 1 | blockScope; }

std::vector<const Instr*>& sites() {
  static auto& all = *new std::vector<const Instr*>{nullptr};
  return all;
}

u32 siteOf(const Instr& instr) {
  if (!instr.site) {
    if (sites().size() >> 20)
      throw Error{cudaErrorNotSupported, "too many memory instructions for --check", true};
    instr.site = sites().size();
    sites().push_back(&instr);
  }
  return instr.site;
}

}  // namespace

template <class F>
void Shadow::visit(u64 address, u32 size, F f) {
  u64 number = address / 4 / kPageWords;
  auto& [cached, page] = recent_[(number ^ number >> 10) % std::size(recent_)];
  if (!page || cached != number) cached = number, page = &pages_[number];
  for (u64 at = address, end = address + size; at < end;) {  // aligned, so within one page
    Word& word = (*page)[at / 4 % kPageWords];
    if (!word.split && at % 4 == 0 && end - at >= 4) {
      f(word.whole);
      at += 4;
      continue;
    }
    if (!word.split) bytes_.emplace_back().fill(word.whole), word.split = bytes_.size();
    f(bytes_[word.split - 1][at++ % 4]);
  }
}

void Shadow::clear() {
  for (auto& [number, page] : pages_) page = {};
  bytes_.clear();
}

void Meetings::meet(u32 parties, u32 living, u32 time) {
  if (!(living & ~parties)) {
    everyone = time;
    return;
  }
  u32 known[32] = {};
  forLanes(parties, [&](int party) {
    for (int other = 0; other < 32; ++other) known[other] = std::max(known[other], pair[party][other]);
  });
  forLanes(parties, [&](int party) { known[party] = time; });
  forLanes(parties, [&](int party) { std::copy_n(known, 32, pair[party]); });
}

u32 Checker::tick() {
  if (!++clock_) throw Error{cudaErrorNotSupported, "the launch is too long for --check", true};
  return clock_;
}

// Meetings left over from the previous block are harmless: they precede all that this one will do.
void Checker::startBlock(Block& block) {
  if (!block.shadow) block.shadow = std::make_unique<BlockShadow>();
  block.shadow->memory.clear();
  block.shadow->lanes.resize(block.warps.size());
  std::fill_n(block.shadow->horizon, 32, 0);
}

void Checker::barrier(Block& block, u32 warps, u32 living) {
  BlockShadow& s = *block.shadow;
  s.warps.meet(warps, living, tick());
  u32 horizon = 0;
  forLanes(warps, [&](int warp) { horizon = std::max(horizon, s.horizon[warp]); });
  forLanes(warps, [&](int warp) { s.horizon[warp] = horizon; });
}

void Checker::syncWarp(Warp& w, u32 lanes) { w.block->shadow->lanes[w.index].meet(lanes, w.alive, tick()); }

void Checker::fence(Warp& w, u32 lanes, bool blockScope) {
  const BlockShadow& s = *w.block->shadow;
  u32 time = tick();
  auto publish = [&](u32 party, u32 covers) {
    for (int scope = blockScope; scope < 2; ++scope) {
      auto& list = publications_[publisher(w.block->index, party, scope)];
      if (list.empty() || list.back().covers < covers) list.push_back({covers, time});
    }
  };
  forLanes(lanes, [&](int lane) { publish(w.index * 32 + lane, time); });
  publish(kWarpParty + w.index, s.lanes[w.index].everyone);
  publish(kBlockParty, s.warps.everyone);
}

// Errs towards "ordered": any strong write seen counts, not only one that follows the fence in its thread.
bool Checker::published(const Event& e, u32 horizon, bool blockScope) const {
  for (u32 party : {kBlockParty, kWarpParty + e.thread / 32, u32(e.thread)}) {
    auto list = publications_.find(publisher(e.block, party, blockScope));
    if (list == publications_.end()) continue;
    auto first = std::ranges::upper_bound(list->second, e.time, {}, &Publication::covers);
    if (first != list->second.end() && first->time <= horizon) return true;
  }
  return false;
}

inline bool Checker::ordered(const Event& e, const Event& now, const BlockShadow& s) const {
  if (!e.site) return true;
  u32 warp = now.thread / 32;
  if (e.block == now.block) {
    if (e.thread == now.thread || s.warps.orders(e.thread / 32, e.time, warp)) return true;
    if (e.thread / 32u == warp && s.lanes[warp].orders(e.thread % 32, e.time, now.thread % 32)) return true;
  }
  return e.time < s.horizon[warp] && !publications_.empty() &&
         published(e, s.horizon[warp], e.block == now.block);
}

// Adds an access to a history. Returns an access that it races with, or no event.
inline Event Checker::update(History& h, const Event& now, bool unchanged, const BlockShadow& s) const {
  auto remember = [&](const Event& e) { h.others[!ordered(h.others[0], now, s)] = e; };
  auto harmless = [&](const Event& e) { return (e.strong && now.strong) || (e.wrote && unchanged); };
  bool afterWrite = ordered(h.write, now, s);
  Event race = afterWrite || harmless(h.write) ? Event{} : h.write;
  for (const Event& e : h.others)
    if ((now.wrote || (e.wrote && e.strong)) && !harmless(e) && !ordered(e, now, s)) race = e;
  if (!now.wrote) {
    remember(now);
  } else {
    if (!afterWrite) remember(h.write);
    h.write = now;
  }
  return race;
}

void Checker::access(Warp& w, const Instr& instr, const Access& a) {
  BlockShadow& s = *w.block->shadow;
  if (instr.flags & Instr::Release) fence(w, a.global | a.shared, instr.flags & Instr::BlockScope);
  Event now{u32(w.block->index), clock_, 0, a.use != Use::Read, (instr.flags & Instr::Strong) != 0,
            siteOf(instr)};
  bool acquires = now.strong && a.use != Use::Write;
  forLanes(a.global | a.shared, [&](int lane) {
    bool shared = a.shared >> lane & 1;
    now.thread = w.index * 32 + lane;
    (shared ? s.memory : global_)
        .visit(shared ? a.bytes[lane] - w.block->shared.data() : a.address[lane], a.size, [&](History& h) {
          if (acquires && h.write.strong) s.horizon[w.index] = std::max(s.horizon[w.index], h.write.time);
          if (Event race = update(h, now, a.unchanged >> lane & 1, s); race.site)
            report(shared ? "data race in shared memory" : "data race in global memory", w, a, race, now);
          else if ((instr.flags & Instr::NonCoherent) && h.write.site)
            report("read through the read-only cache (__ldg, texture) of data that the same launch wrote", w,
                   a, h.write, now);
        });
  });
}

void Checker::report(const char* what, const Warp& w, const Access& a, const Event& earlier,
                     const Event& now) const {
  static auto& seen = *new std::set<std::pair<u32, u32>>;
  u32 first = earlier.site, second = now.site;
  if (seen.size() > kMaxReports || !seen.insert(std::minmax(first, second)).second) return;
  if (seen.size() > kMaxReports) return note("further races are not shown");
  std::string text = what + (" at " + describeTarget(w, sites()[second]->space, a.address[now.thread % 32])) +
                     " in kernel " + launch_.kernel->name;
  for (const Event& e : {earlier, now})
    text += format("\n    %s by %s at %s", e.wrote ? "write" : "read",
                   launch_.describeThread(e.block, e.thread).c_str(), describe(*sites()[e.site]).c_str());
  finding(text);
}

}  // namespace ptxsim
