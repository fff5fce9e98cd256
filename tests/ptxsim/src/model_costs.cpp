// The time model's guess at the machine code: what each PTX instruction costs, and which ones vanish.
#include <algorithm>

#include "model.h"
#include "program.h"

namespace ptxsim::model {
namespace {

Name opcodeOf(const Statement& s) { return Name(s.opcode).substr(0, s.opcode.find('.')); }
bool has(const Statement& s, Name text) { return s.opcode.find(text) != std::string::npos; }
bool is(const Statement& s, std::initializer_list<Name> opcodes) {
  return std::ranges::count(opcodes, opcodeOf(s));
}
bool isFloat(const Statement& s) { return has(s, ".f32") || has(s, ".f64"); }
bool isLogic(const Statement& s) { return is(s, {"and", "or", "xor"}); }
bool endsInNumber(const Statement& s) { return !s.args.empty() && s.args.back().kind == Arg::Int; }

// Alu and Fma take 16 lanes a cycle, Fp64 8 and Special 4. Integers are multiplied in the Fma pipe.
Cost arithmetic(const Statement& s) {
  bool wide = s.opcode.ends_with("64");
  if (is(s, {"mov", "cvta", "not", "ld", "st"}) || (isFloat(s) ? is(s, {"neg", "abs"}) : is(s, {"cvt"})))
    return {};
  if (is(s, {"cvt", "popc", "clz", "bfind", "brev"}) || has(s, ".approx")) return {Special, 1, 8, 18};
  if (is(s, {"shfl", "redux", "match"})) return {LoadStore, 1, 1, 25};
  if (is(s, {"vote"})) return {Alu, 1, 2, 12};
  if (is(s, {"div", "rem", "rcp", "sqrt"})) {
    if (isFloat(s)) return wide ? Cost{Fp64, 16, 40, 130} : Cost{Fma, 10, 16, 60};
    return wide ? Cost{Alu, 70, 80, 350} : Cost{Alu, 20, 24, 120};
  }
  if (has(s, ".f64") && !is(s, {"selp"})) return {Fp64, 1, 4, 8};
  if (is(s, {"mul", "mad", "madc", "fma"}) || (isFloat(s) && is(s, {"add", "sub"}))) {
    if (wide) return has(s, ".hi") ? Cost{Fma, 8, 20, 36} : Cost{Fma, 4, 10, 16};
    return has(s, ".hi") || has(s, ".wide") ? Cost{Fma, 1, 4, 8} : Cost{Fma, 1, 2, 4};
  }
  if (endsInNumber(s) && (isLogic(s) || is(s, {"shl", "shr"})))
    wide = false;  // usually one half is trivial or unused
  return wide ? Cost{Alu, 2, 4, 8} : Cost{Alu, 1, 2, 4};
}

Cost costOf(const Instr& i) {
  const Statement& s = *i.statement;
  if (i.cls == Class::Control) {
    bool vanishes = i.flow == Flow::Branch && !s.guard;  // ptxas lays the code out afresh
    return vanishes ? Cost{} : Cost{Issue, 1, 0, 0, Cost::Jump};
  }
  if (i.cls != Class::Memory) return arithmetic(s);
  if (i.space == Space::Const && !i.op[4].inFrame) return {};  // at a fixed address, it is an operand
  bool readOnly = i.space == Space::Const || (i.flags & Instr::NonCoherent);
  return {LoadStore, 1, 0, 0, readOnly ? Cost::Anywhere : is(s, {"ld", "ldu"}) ? Cost::Load : Cost::Store};
}

// Whether one machine instruction (IADD3, IMAD, LEA, LOP3, ISETP or FFMA) does the work of both.
bool fuses(const Statement& first, const Statement& second) {
  if (isLogic(second)) return isLogic(first) || is(first, {"setp"});
  if (!is(second, {"add", "sub"}) || isFloat(first) != isFloat(second)) return false;
  if (isFloat(first))
    return is(first, {"mul"}) && !has(first, ".r") && !has(second, ".r");  // no rounding is prescribed
  return is(first, {"add", "sub", "neg", "mul"}) || (is(first, {"shl"}) && endsInNumber(first));
}

}  // namespace

Costs estimateCosts(const Function& f) {
  std::vector<Cost> code(f.code.size());
  std::map<Name, u32> numbers;
  std::map<u32, u32> uses;
  auto collect = [&](auto& self, const Arg& a, std::vector<u32>& into) -> void {
    if (a.kind == Arg::Symbol) into.push_back(numbers.try_emplace(a.name, numbers.size()).first->second);
    for (const Arg& item : a.items) self(self, item, into);
  };
  for (size_t i = 0; i < code.size(); ++i) {
    if (f.code[i].cls == Class::Hidden) continue;
    const Statement& s = *f.code[i].statement;
    Cost& c = code[i] = costOf(f.code[i]);
    bool hasResult = f.code[i].cls != Class::Control && !s.args.empty() && s.args[0].kind != Arg::Address;
    for (const Arg& a : s.args) collect(collect, a, hasResult && &a == &s.args[0] ? c.writes : c.reads);
    if (s.guard) collect(collect, *s.guard, c.reads);
    for (u32 r : c.reads) ++uses[r];
  }

  // Between two branches, an instruction absorbs one other whose result nothing else reads.
  std::map<u32, size_t> writer;
  std::map<std::set<std::pair<Name, u64>>, size_t> products;  // by their factors
  for (size_t i = 0; i < code.size(); ++i) {
    Cost& c = code[i];
    if (c.order == Cost::Jump) writer.clear(), products.clear();
    if (!c.instructions || c.writes.size() != 1) continue;
    const Statement& s = *f.code[i].statement;
    auto absorb = [&](Cost& other) {
      if (other.unit == Fma && other.busy >= c.busy)
        c.unit = Fma, c.instructions = other.instructions, c.busy = other.busy, c.latency = other.latency;
      other.instructions = other.busy = other.latency = 0;
    };
    auto source = std::ranges::find_if(c.reads, [&](u32 r) {
      return uses[r] == 1 && writer.count(r) && fuses(*f.code[writer[r]].statement, s);
    });
    if (source != c.reads.end())
      absorb(code[writer[*source]]);
    else
      writer[c.writes[0]] = i;

    // The two halves of a 32-bit product come from one IMAD.WIDE.
    if (!is(s, {"mul"}) || isFloat(s) || s.opcode.ends_with("64") || s.args.size() != 3) continue;
    auto [other, added] =
        products.try_emplace({{s.args[1].name, s.args[1].value}, {s.args[2].name, s.args[2].value}}, i);
    if (!added && has(s, ".hi") != has(*f.code[other->second].statement, ".hi")) absorb(code[other->second]);
  }
  return {std::move(code), u32(numbers.size())};
}

}  // namespace ptxsim::model
