#include "common.h"

#include <cxxabi.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include "model.h"
#include "profile.h"

namespace ptxsim {
namespace {

constexpr int kFindingStatus = 86;
std::atomic<int> findings;

// Reads a number with an optional K, M or G suffix; false if the variable is unset.
bool readNumber(const char* name, u64& value, u64 max = ~u64(0), u64 min = 0) {
  const char* text = getenv(name);
  if (!text || !*text) return false;
  char* end;
  errno = 0;
  u128 number = strtoull(text, &end, 10);
  if (size_t unit = std::string_view("KMG").find(*end); unit != std::string_view::npos)
    number <<= 10 * (unit + 1), ++end;
  if (!isdigit(*text) || *end || errno || number > max || number < min) {
    note(format("%s=%s is not a whole number from %lu to %lu", name, text, min, max));
    _exit(2);
  }
  value = number;
  return true;
}

void onExit(int status, void*) {
  writeProfile();
  model::report();
  if (!findings) return;
  note(format("%d error(s) reported", findings.load()));
  if ((status & 255) == 0) {
    fflush(nullptr);
    _exit(kFindingStatus);
  }
}

}  // namespace

const Config& config() {
  static const Config& settings = *[] {
    auto* c = new Config;
    u64 value;
    c->check = readNumber("PTXSIM_CHECK", value) && value;
    c->shuffle = readNumber("PTXSIM_SEED", c->seed);
    readNumber("PTXSIM_MEMORY", c->memory);
    if (readNumber("PTXSIM_DEVICES", value, 64)) c->devices = value;
    if (readNumber("PTXSIM_SMS", value, limits::multiprocessors, 1)) c->multiprocessors = value;
    if (const char* path = getenv("PTXSIM_PROFILE")) c->profile = path;
    if (const char* path = getenv("PTXSIM_MODEL")) c->model = path;
    return c;
  }();
  return settings;
}

std::string format(const char* pattern, ...) {
  va_list args;
  va_start(args, pattern);
  char* text;
  int length = vasprintf(&text, pattern, args);
  va_end(args);
  if (length < 0) return pattern;
  std::string result(text, length);
  free(text);
  return result;
}

std::string demangle(std::string_view symbol) {
  std::string name(symbol);
  if (!name.starts_with("_Z")) return name;
  if (char* plain = abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr)) {
    name = plain;
    free(plain);
  }
  return name;
}

void note(const std::string& text) { fprintf(stderr, "ptxsim: %s\n", text.c_str()); }

void finding(const std::string& text) {
  installExitHook();
  ++findings;
  note("error: " + text);
}

void installExitHook() { [[maybe_unused]] static int once = on_exit(onExit, nullptr); }

}  // namespace ptxsim
