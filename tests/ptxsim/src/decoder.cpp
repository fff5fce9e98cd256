#include "decoder.h"

#include <algorithm>

namespace ptxsim {
namespace {

struct Unsupported {
  std::string why;
};

const Rules& rules() {
  static const Rules& all = *[] {
    auto* r = new Rules;
    for (auto add : {addIntegerRules, addFloatRules, addCompareRules, addMoveRules, addMemoryRules,
                     addWarpRules, addControlRules})
      add(*r);
    return r;
  }();
  return all;
}

void failUnsupported(Warp&, const Instr& instr, u32 lanes) {
  throw Error{cudaErrorIllegalInstruction, *instr.problem, true, std::countr_zero(lanes)};
}

void stackAddress(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes,
           [&](int lane) { w.set(instr.op[0], lane, kLocalBase + w.frame->stackBase + instr.offset); });
}

Operand::Kind kindOf(Type t) {
  return t.kind == 'p' ? Operand::Pred : t.bytes == 8 ? Operand::Wide : Operand::Narrow;
}

}  // namespace

void decode(Function& function) { Decoder(function).decodeFunction(); }

void Decoder::decodeFunction() {
  Function& f = function;
  f.body = f.image->module.parseBody(*f.decl);

  // The stack frame is: parameters, results, outgoing call parameters, then local variables, so that
  // running off the end of a local array leaves the frame. Kernel parameters have their own buffer.
  auto place = [&](const Variable& v, u32& top) {
    StackSlot slot{u32(alignUp(top, v.align)), u32(v.size)};
    top = slot.offset + slot.size;
    return slots_[&v] = slot;
  };
  for (auto& v : f.decl->params) f.params.push_back(place(v, f.decl->kernel ? f.paramBytes : f.stackBytes));
  for (auto& v : f.decl->results) f.results.push_back(place(v, f.stackBytes));
  for (Space space : {Space::Param, Space::Local})
    for (auto& scope : f.body.scopes)
      for (auto& [name, v] : scope.variables)
        if (v.space == space) place(v, f.stackBytes), f.localBytes += space == Space::Local ? v.size : 0;
  f.stackExtent = f.stackBytes;
  f.stackBytes = alignUp(f.stackBytes, 16);

  std::vector<u32> firstInstr;  // by statement
  for (const Statement& s : f.body.statements) {
    firstInstr.push_back(f.code.size());
    decodeStatement(s);
    f.code.insert(f.code.end(), before_.begin(), before_.end());
    f.code.push_back(instr);
    f.code.insert(f.code.end(), after_.begin(), after_.end());
  }
  firstInstr.push_back(f.code.size());
  Instr& end = f.code.emplace_back();
  end.flow = Flow::Return;
  end.cls = Class::Hidden;
  end.function = &f;
  for (Instr& i : f.code)
    for (u32& t : i.targets) t = firstInstr[t];
  layOut(f);
}

void Decoder::decodeStatement(const Statement& s) {
  statement_ = &s;
  Operand guard;
  auto reset = [&] {
    before_.clear();
    after_.clear();
    instr = {};
    instr.guard = guard;
    instr.statement = &s;
    instr.function = &function;
  };
  std::fill_n(temporariesUsed_, 4, 0);
  modifiers_.clear();
  Name rest = s.opcode;
  for (size_t dot; (dot = rest.find('.')) != Name::npos;) {
    rest.remove_prefix(dot + 1);
    modifiers_.push_back(rest.substr(0, rest.find('.')));
  }
  try {
    if (s.guard) guard = source(*s.guard, kPred);
    reset();
    auto rule = rules().find(opcode());
    if (rule == rules().end()) unsupported("the opcode is not implemented");
    rule->second(*this);
    if (!modifiers_.empty()) unsupported("." + std::string(modifiers_[0]) + " is not implemented");
  } catch (const Unsupported& u) {  // an error only if it is ever executed
    reset();
    instr.run = failUnsupported;
    instr.problem =
        std::make_shared<std::string>("unsupported PTX instruction " + s.opcode + " (" + u.why + ")");
  }
}

void Decoder::unsupported(const std::string& why) const { throw Unsupported{why}; }

bool Decoder::has(Name modifier) {
  auto it = std::find(modifiers_.begin(), modifiers_.end(), modifier);
  return it != modifiers_.end() && (modifiers_.erase(it), true);
}

int Decoder::choice(std::initializer_list<Name> modifiers) {
  for (auto& m : modifiers)
    if (has(m)) return &m - modifiers.begin();
  return -1;
}

void Decoder::ignorePrefix(Name prefix) {
  std::erase_if(modifiers_, [&](Name m) { return m.starts_with(prefix); });
}

Type Decoder::type() {
  for (Name m : modifiers_)
    if (auto t = typeNamed(m)) return has(m), *t;
  unsupported("this type is not implemented");
}

Space Decoder::space() {
  for (Name m : modifiers_)
    if (auto s = spaceNamed(m)) return has(m), *s;
  return Space::Generic;
}

const Arg& Decoder::arg(size_t i) const {
  if (i >= argCount()) unsupported("too few operands");
  return statement_->args[i];
}

void Decoder::expectArgs(size_t n) const {
  if (argCount() != n) unsupported(format("only the form with %zu operands is implemented", n));
}

const Variable* Decoder::variable(Name name) const {
  Name stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  for (int s = statement_->scope; s >= 0; s = function.body.scopes[s].parent) {
    auto& variables = function.body.scopes[s].variables;
    if (auto it = variables.find(name); it != variables.end() && !it->second.range) return &it->second;
    if (auto it = variables.find(stem);
        it != variables.end() && stem != name && u32(atoi(name.data() + stem.size())) < it->second.range)
      return &it->second;
  }
  for (auto* list : {&function.decl->params, &function.decl->results})
    for (auto& v : *list)
      if (v.name == name) return &v;
  auto& globals = function.image->module.variables;
  auto it = globals.find(name);
  return it == globals.end() ? nullptr : &it->second;
}

StackSlot Decoder::stackSlot(const Variable& v) {
  if (!slots_.count(&v)) unsupported(std::string(v.name) + " is not a parameter or local variable");
  return slots_[&v];
}

u32 Decoder::label(Name name) const {
  for (int s = statement_->scope; s >= 0; s = function.body.scopes[s].parent)
    if (auto& labels = function.body.scopes[s].labels; labels.count(name)) return labels.at(name);
  unsupported("unknown label " + std::string(name));
}

const std::vector<Name>& Decoder::branchTable(Name name) const {
  for (int s = statement_->scope; s >= 0; s = function.body.scopes[s].parent)
    if (auto& tables = function.body.scopes[s].branchTables; tables.count(name)) return tables.at(name);
  unsupported("unknown branch table " + std::string(name));
}

Operand Decoder::allocateRegister(Operand::Kind kind) {
  u32 size = kind == Operand::Pred ? 4 : kind == Operand::Wide ? 256 : 128;
  Operand o{alignUp(function.registerBytes, std::min(size, 64u)), -1, kind};
  function.registerBytes = o.offset + size;
  return o;
}

Operand Decoder::temporary(Type t) {
  Operand::Kind kind = kindOf(t);
  if (temporariesUsed_[kind] == temporaries_[kind].size())
    temporaries_[kind].push_back(allocateRegister(kind));
  return temporaries_[kind][temporariesUsed_[kind]++];
}

Operand Decoder::immediate(u64 value, Type t) {
  struct alignas(64) Splat {
    u64 words[32];
  };
  static auto& pool = *new std::map<u64, Splat>;
  Operand::Kind kind = kindOf(t);
  if (kind == Operand::Pred) value = -u64(value != 0);
  if (kind == Operand::Narrow) value = u32(value) * 0x100000001;
  auto [it, added] = pool.try_emplace(value);
  if (added) std::fill_n(it->second.words, 32, value);
  return {uintptr_t(it->second.words), 0, kind};
}

std::optional<Operand> Decoder::findRegister(const Arg& a) {
  const Variable* v = a.kind == Arg::Symbol ? variable(a.name) : nullptr;
  if (!v || v->space != Space::Register) return {};
  if (!v->size || v->size != v->type.bytes || a.value)
    unsupported("the type or use of register " + std::string(a.name) + " is not implemented");
  Operand& o = registers_[{v, a.name}];
  if (!o.kind) o = allocateRegister(kindOf(v->type));
  return Operand{o.offset, o.inFrame, o.kind, s8(-a.negated)};
}

// The value of a name that is not a register.
Operand Decoder::addressOf(const Arg& a, Type t) {
  const Variable* v = variable(a.name);
  if (v && v->space == Space::Shared) {
    function.shared.insert(v);
    return immediate((u64(function.image->sharedSlot(*v)) << kSharedSlotBits) + a.value, t);
  }
  if (v && slots_.count(v)) {
    Handler paramAddress = [](Warp& w, const Instr& i, u32 lanes) {
      forLanes(lanes, [&](int lane) { w.set(i.op[0], lane, w.launch->params->address + i.offset); });
    };
    Instr& i = before(isKernelParam(*v) ? paramAddress : stackAddress, {temporary(t)});
    i.offset = slots_[v].offset + a.value;
    return i.op[0];
  }
  if (auto address = function.image->addressOf(a.name)) return immediate(*address + a.value, t);
  if (a.name == "WARP_SZ") return immediate(32, t);
  Instr& i = before(nullptr, {temporary(t)});
  if (!decodeSpecialRegister(a.name, i))
    unsupported(std::string(a.name) + " is not implemented or not defined");
  return i.op[0];
}

bool Decoder::isKernelParam(const Variable& v) const {
  auto& params = function.decl->params;
  return function.decl->kernel &&
         std::any_of(params.begin(), params.end(), [&](auto& p) { return &p == &v; });
}

Operand Decoder::anyWidth(const Arg& a, Type t) {
  if (a.kind == Arg::Symbol && a.name == "_") return temporary(t);
  if (auto r = findRegister(a)) {
    if ((r->kind == Operand::Pred) != (t.kind == 'p')) unsupported("operand type mismatch");
    return *r;
  }
  if (a.kind == Arg::Symbol) return addressOf(a, t);
  if (a.kind > Arg::F64) unsupported("this operand form is not implemented");
  if (t.kind != 'f' || a.kind == (t == kF32 ? Arg::F32 : Arg::F64)) return immediate(a.value, t);
  double value = a.kind == Arg::Int   ? s64(a.value)
                 : a.kind == Arg::F32 ? std::bit_cast<float>(u32(a.value))
                                      : std::bit_cast<double>(a.value);
  return immediate(t == kF32 ? std::bit_cast<u32>(float(value)) : std::bit_cast<u64>(value), t);
}

Operand Decoder::source(const Arg& a, Type t) {
  Operand o = anyWidth(a, t);
  if (o.kind == kindOf(t)) return o;
  Handler narrow = handlerOf([](u64 x) -> u32 { return x; }),
          widen = handlerOf([](u32 x) -> u64 { return x; });
  return before(o.kind == Operand::Wide ? narrow : widen, {temporary(t), o}).op[0];
}

Operand Decoder::destination(const Arg& a, Type t) {
  Operand o = anyWidth(a, t);
  if (!o.inFrame || (o.kind != kindOf(t) && o.kind != Operand::Wide)) unsupported("bad destination");
  if (o.kind == kindOf(t)) return o;
  Handler sign = handlerOf([](s32 x) -> s64 { return x; }), zero = handlerOf([](u32 x) -> u64 { return x; });
  return after(t.kind == 's' ? sign : zero, {o, temporary(t)}).op[1];
}

Instr& Decoder::addHidden(std::deque<Instr>& list, Handler run, std::initializer_list<Operand> operands) {
  Instr& i = list.emplace_back();
  i.run = run;
  i.cls = Class::Hidden;
  i.guard = instr.guard;
  i.statement = statement_;
  i.function = &function;
  std::copy(operands.begin(), operands.end(), i.op);
  return i;
}

Instr& Decoder::before(Handler run, std::initializer_list<Operand> operands) {
  return addHidden(before_, run, operands);
}
Instr& Decoder::after(Handler run, std::initializer_list<Operand> operands) {
  return addHidden(after_, run, operands);
}

void Decoder::bind(Handler run, Type result, std::initializer_list<Type> sources) {
  expectArgs(1 + sources.size());
  instr.run = run;
  instr.op[0] = destination(arg(0), result);
  size_t i = 1;
  for (Type t : sources) instr.op[i] = source(arg(i), t), ++i;
}

}  // namespace ptxsim
