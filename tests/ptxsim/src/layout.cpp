// Reorders a function so that "always run the lanes with the lowest pc" reconverges a warp as early
// as possible: blocks go in topological order, every loop is contiguous, and the only backward jump
// is one Latch at the end of each loop.
#include <algorithm>

#include "program.h"

namespace ptxsim {
namespace {

class Layout {
 public:
  explicit Layout(Function& f) : function_(f), old_(std::move(f.code)) {}

  void run() {
    findBlocks();
    std::vector<u32> all(blocks_.size());
    for (u32 b = 0; b < all.size(); ++b) all[b] = b;
    order(all, {0});
    emit();
  }

 private:
  struct BasicBlock {
    u32 begin, end;
    std::vector<u32> successors = {};
    bool fallsThrough = false, open = false;
    u32 number = 0, low = 0;  // for Tarjan's algorithm
    u32 rank = 0;             // position in sequence_
    u32 start = 0, latch = 0;
  };
  struct Item {
    u32 block;
    bool latch;
  };

  static bool jumps(const Instr& i) {
    return i.flow == Flow::Branch || i.flow == Flow::Table || i.flow == Flow::Return || i.flow == Flow::Exit;
  }

  void findBlocks() {
    std::vector<bool> leader(old_.size() + 1);
    leader[0] = true;
    for (u32 i = 0; i < old_.size(); ++i) {
      for (u32 t : old_[i].targets) leader[t] = true;
      if (jumps(old_[i])) leader[i + 1] = true;
    }
    for (u32 i = 0; i < old_.size(); ++i) {
      if (leader[i]) blocks_.push_back({i, i});
      ++blocks_.back().end;
      blockOf_.push_back(blocks_.size() - 1);
    }
    for (BasicBlock& b : blocks_) {
      const Instr& last = old_[b.end - 1];
      for (u32 t : last.targets) b.successors.push_back(blockOf_[t]);
      b.fallsThrough = !jumps(last) || last.guard.kind;
      if (b.fallsThrough) b.successors.push_back(blockOf_[b.end]);
    }
  }

  // Appends the strongly connected components of `nodes` in topological order; inside a loop,
  // the same is done again without its head.
  void order(const std::vector<u32>& nodes, const std::vector<u32>& roots) {
    for (u32 n : nodes) blocks_[n].open = true, blocks_[n].number = 0;
    std::vector<std::vector<u32>> components;
    std::vector<u32> stack;
    u32 counter = 0;
    auto visit = [&](auto& self, u32 n) -> void {
      BasicBlock& b = blocks_[n];
      b.number = b.low = ++counter;
      size_t depth = stack.size();
      stack.push_back(n);
      for (u32 s : b.successors) {
        if (blocks_[s].open && !blocks_[s].number) self(self, s);
        if (blocks_[s].open) b.low = std::min(b.low, blocks_[s].low);
      }
      if (b.low != b.number) return;
      components.emplace_back(stack.begin() + depth, stack.end());
      for (u32 member : components.back()) blocks_[member].open = false;
      stack.resize(depth);
    };
    for (u32 root : roots)
      if (blocks_[root].open) visit(visit, root);
    for (u32 n : nodes) blocks_[n].open = false;

    for (auto c = components.rbegin(); c != components.rend(); ++c) {
      u32 head = c->front();
      auto& successors = blocks_[head].successors;
      blocks_[head].rank = sequence_.size();
      sequence_.push_back({head, false});
      if (c->size() == 1 && !std::count(successors.begin(), successors.end(), head)) continue;
      order({c->begin() + 1, c->end()}, successors);
      sequence_.push_back({head, true});
    }
  }

  void emit() {
    std::vector<Instr>& code = function_.code;
    std::vector<u32> owner;  // the block each new instruction came from
    code.clear();
    auto jump = [&](Flow flow, u32 to) {
      Instr& i = code.emplace_back();
      i.flow = flow;
      i.cls = Class::Hidden;
      i.targets = {to};
      i.function = &function_;
    };
    for (size_t k = 0; k < sequence_.size(); ++k) {
      BasicBlock& b = blocks_[sequence_[k].block];
      if (sequence_[k].latch) {
        b.latch = code.size();
        jump(Flow::Latch, b.begin);
      } else {
        b.start = code.size();
        code.insert(code.end(), old_.begin() + b.begin, old_.begin() + b.end);
        if (b.fallsThrough && (k + 1 == sequence_.size() || sequence_[k + 1].block != blockOf_[b.end]))
          jump(Flow::Branch, b.end);
      }
      owner.resize(code.size(), sequence_[k].block);
    }
    for (size_t i = 0; i < code.size(); ++i)
      for (u32& t : code[i].targets) {
        const BasicBlock& to = blocks_[blockOf_[t]];
        bool backward = code[i].flow != Flow::Latch && to.rank <= blocks_[owner[i]].rank;
        t = backward ? to.latch : to.start;
        code[i].target = &code[t];
      }
  }

  Function& function_;
  std::vector<Instr> old_;
  std::vector<BasicBlock> blocks_;
  std::vector<u32> blockOf_;
  std::vector<Item> sequence_;
};

}  // namespace

void layOut(Function& function) { Layout(function).run(); }

}  // namespace ptxsim
