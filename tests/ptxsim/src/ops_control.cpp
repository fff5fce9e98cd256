// Branches, calls, barriers and traps. Warp::follow carries them out.
#include "decoder.h"

namespace ptxsim {
namespace {

void control(Decoder& d, Flow flow) {
  d.has("uni");
  d.instr.flow = flow;
  d.instr.cls = Class::Control;
}

std::vector<StackSlot> slotsOf(Decoder& d, const Arg& list) {
  std::vector<StackSlot> slots;
  for (const Arg& a : list.items) {
    const Variable* v = a.kind == Arg::Symbol ? d.variable(a.name) : nullptr;
    if (!v || v->space != Space::Param) d.unsupported("only .param arguments are implemented");
    slots.push_back(d.stackSlot(*v));
  }
  return slots;
}

// call [(results),] function [, (arguments)] [, prototype]
void decodeCall(Decoder& d) {
  control(d, Flow::Call);
  auto site = std::make_shared<CallSite>();
  d.instr.call = site;
  size_t next = 0;
  if (d.arg(next).kind == Arg::List) site->results = slotsOf(d, d.arg(next++));
  const Arg& target = d.arg(next++);
  if (next < d.argCount() && d.arg(next).kind == Arg::List) site->args = slotsOf(d, d.arg(next));

  if (d.variable(target.name)) {
    d.instr.op[0] = d.source(target, kU64);
    d.function.callsIndirectly = true;
    return;
  }
  Function* callee = d.function.image->function(target.name);
  if (!callee || callee->decl->params.size() != site->args.size() ||
      callee->decl->results.size() < site->results.size())
    d.unsupported("the call does not match a declaration");
  if (callee->decl->body) {
    site->callee = callee;
    d.function.callees.insert(callee);
    return;
  }
  d.instr.flow = Flow::Next;
  d.instr.run = findBuiltin(target.name);
  if (!d.instr.run) d.unsupported("the device function " + demangle(target.name) + " is not implemented");
}

// bar.sync id [, threads]  and  bar.red.op result, id [, threads], vote
void decodeBarrier(Decoder& d) {
  Instr& instr = d.instr;
  control(d, Flow::Barrier);
  if (d.has("warp")) return decodeWarpBarrier(d);
  d.has("cta");
  if (d.has("aligned") || d.opcode() == "bar") instr.mode |= kBarrierAligned;
  size_t first = 0, end = d.argCount();
  if (d.has("red")) {
    int operation = d.choice({"or", "popc", "and"});
    instr.mode |= operation == 1 ? kBarrierCount : operation == 2 ? kBarrierAll : 0;
    instr.op[0] = d.destination(d.arg(first++), d.type());
    instr.op[3] = d.source(d.arg(--end), kPred);
  } else if (!d.has("sync")) {
    d.unsupported();
  }
  instr.op[1] = d.source(d.arg(first++), kU32);
  if (first < end) instr.op[2] = d.source(d.arg(first), kU32);
}

}  // namespace

void addControlRules(Rules& r) {
  r["bra"] = [](Decoder& d) {
    control(d, Flow::Branch);
    d.instr.targets = {d.label(d.arg(0).name)};
  };
  r["brx"] = [](Decoder& d) {
    control(d, Flow::Table);
    d.has("idx");
    d.instr.op[0] = d.source(d.arg(0), kU32);
    for (Name label : d.branchTable(d.arg(1).name)) d.instr.targets.push_back(d.label(label));
  };
  r["call"] = decodeCall;
  r["ret"] = [](Decoder& d) { control(d, Flow::Return); };
  r["exit"] = [](Decoder& d) { control(d, Flow::Exit); };
  r["bar"] = r["barrier"] = decodeBarrier;
  r["trap"] = r["brkpt"] = [](Decoder& d) {
    control(d, Flow::Next);
    d.instr.run = [](Warp&, const Instr&, u32 lanes) {
      throw Error{cudaErrorLaunchFailure, "trap", true, std::countr_zero(lanes)};
    };
  };
  r["nanosleep"] = [](Decoder& d) {
    control(d, Flow::Next);
    d.has("u32");
    d.instr.run = [](Warp& w, const Instr&, u32) { w.polls++; };
  };
}

}  // namespace ptxsim
