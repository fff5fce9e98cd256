#include "program.h"

#include <algorithm>

namespace ptxsim {
namespace {
constexpr u64 kFunctionBase = u64(0xff5c) << 48;
}

Image::Image(const Module& m, int dev, ManagedVariables& managed) : module(m), device(dev) {
  for (auto& [name, v] : module.variables)
    if (v.space == Space::Const) constantBytes = alignUp(constantBytes, v.align) + v.size;
  if (constantBytes > limits::constantBytes)
    throw Error{cudaErrorInvalidPtx,
                format("a module has %lu bytes of __constant__ data; the limit is 65536", constantBytes),
                true};

  std::vector<const Variable*> fresh;
  for (auto& [name, v] : module.variables) {
    if (v.external || (v.space != Space::Global && v.space != Space::Const)) continue;
    std::string key(name);
    if (managed.count(key)) {
      variables_[name] = managed[key];
      continue;
    }
    variables_[name] =
        v.managed ? managed[key] = &allocate(v.size, Allocation::Managed, -1, key)
                  : &allocate(v.size, v.space == Space::Const ? Allocation::Constant : Allocation::Variable,
                              device, key);
    fresh.push_back(&v);
  }
  for (const Variable* v : fresh) {
    u8* bytes = variables_[v->name]->bytes;
    std::fill(std::copy(v->initial.begin(), v->initial.end(), bytes), bytes + v->size, 0);
    for (auto& r : v->relocations) {
      auto address = addressOf(r.target.name);
      if (!address)
        throw Error{cudaErrorInvalidPtx, "unsupported initialiser for " + demangle(v->name), true};
      u64 value = (*address + r.target.value) >> r.shift;
      memcpy(bytes + r.offset, &value, r.bytes);
    }
  }
}

Image::~Image() {
  for (auto& [name, a] : variables_)
    if (a->kind != Allocation::Managed) release(*a);
}

const Allocation* Image::variable(Name name) const {
  auto it = variables_.find(name);
  return it == variables_.end() ? nullptr : it->second;
}

Function* Image::function(Name name) {
  auto decl = module.functions.find(name);
  if (decl == module.functions.end()) return nullptr;
  Function& f = functions_[decl->first];
  f.image = this;
  f.decl = &decl->second;
  return &f;
}

Function* Image::functionAt(u64 address) {
  return address - kFunctionBase < addressTaken_.size() ? addressTaken_[address - kFunctionBase] : nullptr;
}

std::optional<u64> Image::addressOf(Name name) {
  if (auto* a = variable(name)) return a->address;
  Function* f = function(name);
  if (!f) return {};
  size_t index = std::find(addressTaken_.begin(), addressTaken_.end(), f) - addressTaken_.begin();
  if (index == addressTaken_.size()) addressTaken_.push_back(f);
  return kFunctionBase + index;
}

u32 Image::sharedSlot(const Variable& v) {
  if (v.external) return kDynamicSlot;
  u32 slot = slots_.try_emplace(&v, kReservedSlot + 1 + slots_.size()).first->second;
  if (slot >> (32 - kSharedSlotBits))
    throw Error{cudaErrorNotSupported, "too many shared variables in one module", true};
  return slot;
}

Kernel& Image::kernel(Name name, int registers) {
  if (auto it = kernels_.find(name); it != kernels_.end()) return it->second;
  Kernel k;
  k.function = function(name);
  k.name = demangle(name);
  if (!k.function || !k.function->decl->body)
    throw Error{cudaErrorInvalidDeviceFunction, "kernel " + k.name + " is not in the embedded PTX", true};

  // Decode everything the kernel can reach, collecting its shared variables.
  std::vector<Function*> reached = {k.function};
  std::map<u32, const Variable*> shared;
  u32 dynamicAlign = 16;
  auto reach = [&](Function* f) {
    if (f->decl->body && !f->decl->kernel && !std::count(reached.begin(), reached.end(), f))
      reached.push_back(f);
  };
  for (size_t i = 0; i < reached.size(); ++i) {
    Function& f = *reached[i];
    if (f.code.empty()) decode(f);
    k.localBytes += f.localBytes;
    for (const Variable* v : f.shared)
      v->external ? void(dynamicAlign = std::max(dynamicAlign, v->align)) : void(shared[sharedSlot(*v)] = v);
    for (Function* callee : f.callees) reach(callee);
    if (f.callsIndirectly)
      for (auto& entry : module.functions) reach(function(entry.first));
  }
  k.shared.resize((shared.empty() ? kDynamicSlot : shared.rbegin()->first) + 1);
  for (auto [slot, v] : shared) {
    k.shared[slot] = {u32(alignUp(k.staticShared, v->align)), u32(v->size), v->name};
    k.staticShared = k.shared[slot].offset + v->size;
  }
  if (k.staticShared > limits::sharedDefault)
    throw Error{cudaErrorInvalidPtx,
                format("kernel %s has %u bytes of static shared memory; the limit is 49152", k.name.c_str(),
                       k.staticShared),
                true};
  k.shared[kDynamicSlot].offset = alignUp(k.staticShared, dynamicAlign);
  k.maxDynamicShared = limits::sharedDefault - k.staticShared;

  if (registers) k.registers = registers;
  u32 warpsPerQuarter = limits::registersPerSm / 4 / alignUp(k.registers * 32, 256);
  k.maxThreads = std::min(k.maxThreads, warpsPerQuarter * 4 * 32);
  if (u32 bound = k.function->decl->maxThreads) k.maxThreads = std::min(k.maxThreads, bound);
  return kernels_[k.function->decl->name] = k;
}

std::string describe(const Instr& instr) {
  const Statement* s = instr.statement;
  if (!s) return "the end of " + demangle(instr.function->decl->name);
  std::string text;
  for (char c : s->text)
    if (!isspace(u8(c)))
      text += c;
    else if (!text.ends_with(' '))
      text += ' ';
  std::string out = format("PTX line %u `%s`", s->line, text.c_str());
  auto& files = instr.function->image->module.files;
  const char* lead = ", ";
  for (SourceLine at : s->source) {
    if (!at.line || !files.count(at.file)) continue;
    Name path = files.at(at.file);
    out += lead + std::string(path.substr(path.rfind('/') + 1)) + ":" + std::to_string(at.line);
    lead = " from ";
  }
  return out;
}

}  // namespace ptxsim
