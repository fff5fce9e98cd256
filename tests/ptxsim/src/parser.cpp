#include "parser.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace ptxsim {

std::optional<Type> typeNamed(Name name) {
  if (name == "pred") return Type{'p', 4};
  if (name.empty() || Name("busf").find(name[0]) == Name::npos) return {};
  Name bits = name.substr(1);
  u8 bytes = bits == "8" ? 1 : bits == "16" ? 2 : bits == "32" ? 4 : bits == "64" ? 8 : 0;
  return bytes ? std::optional(Type{name[0], bytes}) : std::nullopt;
}

std::optional<Space> spaceNamed(Name name) {
  if (name == "global") return Space::Global;
  if (name == "shared" || name == "shared::cta") return Space::Shared;
  if (name == "local") return Space::Local;
  if (name == "const") return Space::Const;
  if (name == "param" || name == "param::entry" || name == "param::func") return Space::Param;
  if (name == "reg") return Space::Register;
  return {};
}

namespace {

class Parser {
 public:
  Parser(const char* text, u32 firstLine) : next_(text), line_(firstLine) { advance(); }

  void module(Module& m) {
    for (bool external = false; !token_.empty();) {
      if (accept(".visible") || accept(".weak") || accept(".common")) continue;
      if (accept(".extern")) {
        external = true;
        continue;
      }
      if (token_ == ".version" || token_ == ".address_size" || token_ == ".pragma") {
        skipLine();
      } else if (accept(".target")) {
        m.target = atoi(token_.data() + strlen("sm_"));
        skipLine();
      } else if (accept(".file")) {
        u32 index = integer();
        m.files[index] = token_.substr(1, token_.size() - 2);
        skipLine();
      } else if (accept(".section")) {
        while (token_ != "{") take();
        skipBraces();
      } else if (token_ == ".entry" || token_ == ".func") {
        FunctionDecl f = function();
        if (f.body || !m.functions.count(f.name)) m.functions[f.name] = std::move(f);
      } else {
        declarations(m.variables, external);
      }
      external = false;
    }
  }

  Body body() {
    Body b;
    int scope = -1;
    do {
      if (accept("{")) {
        b.scopes.emplace_back().parent = scope;
        scope = b.scopes.size() - 1;
      } else if (accept("}")) {
        scope = b.scopes[scope].parent;
      } else if (accept(";")) {
      } else if (accept(".loc")) {
        location();
      } else if (accept(".pragma")) {
        skipStatement();
      } else if (token_.starts_with('.')) {
        declarations(b.scopes[scope].variables, accept(".extern"));
      } else {
        labelOrStatement(b, scope);
      }
    } while (scope >= 0);
    return b;
  }

 private:
  static bool isWord(char c) { return isalnum(u8(c)) || c == '_' || c == '$' || c == '%'; }

  void advance() {
    const char* p = next_;
    for (;;) {
      if (isspace(u8(*p))) {
        line_ += *p++ == '\n';
      } else if (p[0] == '/' && p[1] == '/') {
        p += strcspn(p, "\n");
      } else if (p[0] == '/' && p[1] == '*') {
        while (*p && !(p[0] == '*' && p[1] == '/')) line_ += *p++ == '\n';
        if (*p) p += 2;
      } else {
        break;
      }
    }
    const char* start = p;
    if (*p == '"') {
      p += 1 + strcspn(p + 1, "\"");
      if (*p) ++p;
    } else if (isWord(*p) || *p == '.') {  // a directive ends at the next dot; other words run through dots
      for (++p;; ++p) {
        bool exponent = (*p == '-' || *p == '+') && isdigit(*start) && tolower(p[-1]) == 'e' &&
                        memchr(start, '.', p - start);
        if (p[0] == ':' && p[1] == ':')
          ++p;
        else if (!isWord(*p) && !exponent && (*p != '.' || *start == '.'))
          break;
      }
    } else if (*p) {
      ++p;
    }
    token_ = Name(start, p - start);
    next_ = p;
  }

  [[noreturn]] void fail(const std::string& expected) {
    throw Error{cudaErrorInvalidPtx,
                format("cannot parse PTX line %u: expected %s, found '%s'", line_, expected.c_str(),
                       std::string(token_).c_str()),
                true};
  }
  Name take() {
    if (token_.empty()) fail("more text");
    Name t = token_;
    advance();
    return t;
  }
  bool accept(Name t) { return token_ == t && (advance(), true); }
  void expect(Name t) {
    if (!accept(t)) fail("'" + std::string(t) + "'");
  }
  void skipLine() {
    next_ += strcspn(next_, "\n");
    advance();
  }
  void skipStatement() {
    while (take() != ";") {
    }
  }
  void skipBraces() {
    int depth = 0;
    do {
      Name t = take();
      depth += (t == "{") - (t == "}");
    } while (depth);
  }

  Arg number() {
    bool minus = accept("-");
    if (token_.empty() || !isdigit(token_[0])) fail("a number");
    Name t = take();
    Arg a;
    char prefix = t.size() > 2 && t[0] == '0' ? tolower(t[1]) : 0;
    if (prefix == 'f' || prefix == 'd') {
      a.kind = prefix == 'f' ? Arg::F32 : Arg::F64;
      a.value = strtoull(t.data() + 2, nullptr, 16);
    } else if (t.find('.') != Name::npos) {
      a.kind = Arg::F64;
      a.value = std::bit_cast<u64>(strtod(t.data(), nullptr));
    } else {
      a.value = prefix == 'b' ? strtoull(t.data() + 2, nullptr, 2) : strtoull(t.data(), nullptr, 0);
    }
    if (minus) a.value = a.kind == Arg::Int ? -a.value : a.value ^ u64(1) << (a.kind == Arg::F32 ? 31 : 63);
    return a;
  }
  u64 integer() { return number().value; }
  bool atNumber() const { return token_ == "-" || (!token_.empty() && isdigit(token_[0])); }

  void displacement(Arg& a) {
    while (accept("+") || token_ == "-") a.value += integer();
  }
  Arg group(Arg::Kind kind, Name close) {
    Arg a;
    a.kind = kind;
    while (!accept(close)) {
      a.items.push_back(argument());
      accept(",");
    }
    return a;
  }
  Arg argument() {
    Arg a;
    if (accept("[")) return group(Arg::Address, "]");
    if (accept("(")) return group(Arg::List, ")");
    if (accept("{")) {
      a = group(Arg::Vector, "}");
    } else if (atNumber()) {
      a = number();
    } else {
      a.kind = Arg::Symbol;
      a.negated = accept("!");
      a.name = take();
      if (accept("[")) fail("an operand without array indexing");
    }
    displacement(a);
    return accept("|") ? Arg{Arg::Pair, {}, 0, false, {a, argument()}} : a;
  }

  // Everything before the name: state space, alignment, type. An unknown type stays empty.
  Variable attributes() {
    Variable v;
    u32 elements = 1;
    bool pointer = false;  // attributes after .ptr describe the pointee
    auto space = token_.starts_with('.') ? spaceNamed(token_.substr(1)) : std::nullopt;
    if (!space) fail("a declaration");
    v.space = *space;
    for (take(); token_.starts_with('.');) {
      Name word = take().substr(1);
      if (word == "ptr")
        pointer = true;
      else if (word == "align")
        v.align = pointer ? (integer(), v.align) : integer();
      else if (word == "attribute")
        v.managed = argument().items.at(0).name == ".managed";
      else if (word == "v2" || word == "v4")
        elements = word[1] - '0';
      else if (auto type = typeNamed(word))
        v.type = *type;
    }
    v.size = v.type.bytes * elements;
    v.align = std::max<u32>(v.align, v.size);
    return v;
  }

  Variable declarator(Variable v) {
    v.name = take();
    if (accept("<")) v.range = integer(), expect(">");
    while (accept("[")) {
      v.size *= token_ == "]" ? 0 : integer();
      expect("]");
    }
    if (accept("=")) initializer(v);
    v.size = std::max<u64>(v.size, v.initial.size());
    return v;
  }

  void declarations(std::map<Name, Variable>& into, bool external) {
    Variable common = attributes();
    common.external = external;
    do {
      Variable v = declarator(common);
      into[v.name] = std::move(v);
    } while (accept(","));
    expect(";");
  }

  Arg addressExpression() {
    if (!accept("generic")) return argument();
    Arg a = argument().items.at(0);
    displacement(a);
    return a;
  }

  void initializer(Variable& v) {
    if (accept("{")) {
      while (!accept("}")) initializer(v), accept(",");
      return;
    }
    u64 value = 0;
    if (!atNumber()) {
      v.relocations.push_back({v.initial.size(), v.type.bytes, 0, addressExpression()});
    } else if (value = integer(); accept("(")) {  // 0xFF00(name): one byte of an address
      v.relocations.push_back({v.initial.size(), 1, u32(std::countr_zero(value)), addressExpression()});
      expect(")");
    }
    for (int i = 0; i < v.type.bytes; ++i) v.initial.push_back(value >> 8 * i);
  }

  std::vector<Variable> parameters() {
    std::vector<Variable> list;
    if (accept("("))
      while (!accept(")")) list.push_back(declarator(attributes())), accept(",");
    return list;
  }

  FunctionDecl function() {
    FunctionDecl f;
    f.kernel = take() == ".entry";
    f.results = parameters();
    f.name = take();
    f.params = parameters();
    while (token_ != "{" && token_ != ";") {
      Name directive = take();
      if (directive == ".pragma") skipStatement();
      if (directive != ".maxntid" && directive != ".reqntid") continue;
      u32 dim[3] = {1, 1, 1}, n = 0;
      do dim[n++] = integer();
      while (n < 3 && accept(","));
      f.maxThreads = dim[0] * dim[1] * dim[2];
      if (directive == ".reqntid") std::copy_n(dim, 3, f.requiredDim);
    }
    if (accept(";")) return f;
    f.body = token_.data();
    f.bodyLine = line_;
    skipBraces();
    return f;
  }

  // .loc file line column [, function_name label, inlined_at file line column]
  void location() {
    auto triple = [&] { return std::array<u32, 3>{u32(integer()), u32(integer()), u32(integer())}; };
    auto here = triple();
    source_ = {{here[0], here[1]}};
    if (accept(",")) {
      while (take() != "inlined_at") {
      }
      auto caller = triple();
      auto& outer = chains_.try_emplace(caller, 1, SourceLine{caller[0], caller[1]}).first->second;
      source_.insert(source_.end(), outer.begin(), outer.end());
    }
    chains_[here] = source_;
  }

  void labelOrStatement(Body& b, int scope) {
    Statement s;
    const char* start = token_.data();
    s.line = line_;
    if (accept("@")) s.guard = argument();
    Name word = take();
    if (accept(":")) {
      if (accept(".branchtargets")) {
        while (!accept(";")) b.scopes[scope].branchTables[word].push_back(take()), accept(",");
      } else if (accept(".callprototype") || accept(".calltargets")) {
        skipStatement();
      } else {
        b.scopes[scope].labels[word] = b.statements.size();
      }
      return;
    }
    for (s.opcode = word; token_.starts_with('.');) s.opcode += take();
    while (token_ != ";") s.args.push_back(argument()), accept(",");
    s.text = Name(start, token_.data() - start);
    s.scope = scope;
    s.source = source_;
    b.statements.push_back(std::move(s));
    advance();
  }

  const char* next_;
  u32 line_;
  Name token_;
  std::vector<SourceLine> source_;
  std::map<std::array<u32, 3>, std::vector<SourceLine>> chains_;  // the latest source_ for each location
};

}  // namespace

Module::Module(std::string ptx) : text(std::move(ptx)) { Parser(text.c_str(), 1).module(*this); }

Body Module::parseBody(const FunctionDecl& function) const {
  return Parser(function.body, function.bodyLine).body();
}

}  // namespace ptxsim
