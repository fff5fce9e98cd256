// The device functions that the driver provides: printf and assert.
#include <cstdio>

#include "interpreter.h"

namespace ptxsim {
namespace {

// One lane's view of the call.
struct Call {
  template <class T>
  T& slot(StackSlot s) const {
    return *reinterpret_cast<T*>(warp.stackAt(lane, warp.frame->stackBase + s.offset));
  }
  template <class T>
  T argument(size_t i) const {
    return slot<T>(instr.call->args.at(i));
  }
  std::string string(u64 address, size_t limit = std::string::npos) const {
    std::string text;
    for (char c; text.size() < limit && (c = *peek(warp, lane, address++, 1));) text += c;
    return text;
  }

  Warp& warp;
  const Instr& instr;
  int lane;
};

// Returns the number of arguments used, as the device's printf does.
int print(const Call& call) {
  const std::string pattern = call.string(call.argument<u64>(0));
  u64 cursor = call.argument<u64>(1);
  int used = 0;
  auto next = [&]<class T>(T value) {
    cursor = alignUp(cursor, sizeof value);
    memcpy(&value, peek(call.warp, call.lane, cursor, sizeof value), sizeof value);
    cursor += sizeof value;
    ++used;
    return value;
  };

  std::string out;
  for (const char* p = pattern.c_str(); *p; ++p) {
    if (*p != '%' || *++p == '%') {
      out += *p;
      continue;
    }
    std::string spec = "%";
    for (; *p && strchr("-+ #0123456789.*hlzjt", *p); ++p)
      spec += *p == '*' ? std::to_string(next(s32{})) : std::string(1, *p);
    if (!*p || !strchr("diouxXcpeEfFgGaAs", *p))
      throw Error{cudaErrorNotSupported, "unsupported printf conversion in \"" + pattern + "\"", true,
                  call.lane};
    bool wide = *p == 'p' || spec.find_first_of("lzjt") != std::string::npos;
    if (strchr("eEfFgGaAsc", *p)) std::erase_if(spec, isalpha);
    spec += *p;
    if (*p == 's') {
      u64 address = next(u64{});
      size_t dot = spec.find('.'), limit = dot == std::string::npos ? dot : atoi(&spec[dot + 1]);
      out += format(spec.c_str(), address ? call.string(address, limit).c_str() : "(null)");
    } else if (strchr("eEfFgGaA", *p)) {
      out += format(spec.c_str(), next(double{}));
    } else {
      out += wide ? format(spec.c_str(), next(u64{})) : format(spec.c_str(), next(u32{}));
    }
  }
  fwrite(out.data(), 1, out.size(), stdout);
  return used;
}

void devicePrintf(Warp& w, const Instr& instr, u32 lanes) {
  forLanes(lanes, [&](int lane) {
    Call call{w, instr, lane};
    int result = print(call);
    for (StackSlot s : instr.call->results) call.slot<s32>(s) = result;
  });
}

void assertFail(Warp& w, const Instr& instr, u32 lanes) {
  Call call{w, instr, std::countr_zero(lanes)};
  auto text = [&](size_t i) { return call.string(call.argument<u64>(i)); };
  throw Error{cudaErrorAssert,
              format("%s:%u: assertion `%s` failed", text(1).c_str(), call.argument<u32>(2), text(0).c_str()),
              true, call.lane};
}

}  // namespace

Handler findBuiltin(Name name) {
  return name == "vprintf" ? devicePrintf : name == "__assertfail" ? assertFail : nullptr;
}

}  // namespace ptxsim
