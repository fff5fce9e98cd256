// Basic types, the simulated machine's limits, settings and diagnostics.
#pragma once
#include <driver_types.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace ptxsim {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using u128 = unsigned __int128;
using s8 = std::int8_t;
using s16 = std::int16_t;
using s32 = std::int32_t;
using s64 = std::int64_t;
using s128 = __int128;

// Limits of the device being imitated (an A100).
namespace limits {
constexpr int arch = 80;
constexpr int multiprocessors = 108;
constexpr u32 threadsPerBlock = 1024, threadsPerSm = 2048, blocksPerSm = 32, registersPerSm = 65536;
constexpr u32 blockDim[3] = {1024, 1024, 64}, gridDim[3] = {0x7fffffff, 65535, 65535};
constexpr u32 sharedDefault = 48 << 10, sharedOptIn = 163 << 10, sharedPerSm = 164 << 10,
              sharedReserved = 1024;
constexpr u32 constantBytes = 64 << 10, localBytes = 512 << 10;
constexpr u32 textureAlignment = 512, textureWidth = 1 << 28;
}  // namespace limits

enum class Space : u8 { Generic, Global, Shared, Local, Const, Param, Register };

constexpr u32 kAllLanes = ~0u;
constexpr u64 alignUp(u64 value, u64 to) { return (value + to - 1) / to * to; }

// Calls f(lane) for every set bit, lowest first.
template <class F>
inline void forLanes(u32 mask, F&& f) {
  for (; mask; mask &= mask - 1) f(std::countr_zero(mask));
}

// SplitMix64, for garbage and shuffles.
struct Random {
  u64 state;
  u64 next() {
    u64 z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }
  template <class T>
  void shuffle(std::vector<T>& items) {
    for (size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[next() % i]);
  }
};

// Thrown to fail the current kernel or API call.
struct Error {
  cudaError_t code;
  std::string text = {};  // printed unless empty
  bool finding = false;   // also forces a non-zero exit status
  int lane = -1;          // the offending lane, inside a kernel
};

// The PTXSIM_* environment variables.
struct Config {
  bool check = false, shuffle = false;
  std::string profile, model;
  u64 seed = 0, memory = u64(40) << 30;
  int devices = 1, multiprocessors = limits::multiprocessors;
};
const Config& config();

std::string format(const char* pattern, ...) __attribute__((format(printf, 1, 2)));
std::string demangle(std::string_view symbol);
void note(const std::string& text);     // prints to stderr
void finding(const std::string& text);  // prints, and makes the process exit non-zero
void installExitHook();

}  // namespace ptxsim
