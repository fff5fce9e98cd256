#include "memory.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <map>

namespace ptxsim {
namespace {

constexpr u64 kGuardBytes = 1 << 20;    // unused addresses between allocations
constexpr u64 kGarbageChunk = 8 << 20;  // larger allocations get their garbage lazily
constexpr size_t kFreedRemembered = 256;

u64 rangeStart, rangeSize;
struct sigaction previousHandler;

struct State {
  std::map<u64, Allocation> live;
  std::deque<Allocation> freed;
  std::map<int, u64> used;
  std::map<u64, Texture> textures;
  u64 cursor = 0, lastTexture = 0;
};
State& state() {
  static State& s = *new State;  // never destroyed: programs call CUDA from their own destructors
  return s;
}

void onSegfault(int signal, siginfo_t* info, void* context) {
  if (isDeviceAddress(u64(info->si_addr))) {
    static const char text[] = "ptxsim: error: host code dereferenced a device pointer\n";
    [[maybe_unused]] auto ignored = write(STDERR_FILENO, text, sizeof text - 1);
  }
  if (previousHandler.sa_handler == SIG_DFL || previousHandler.sa_handler == SIG_IGN) {
    ::signal(signal, SIG_DFL);
    raise(signal);
  } else if (previousHandler.sa_flags & SA_SIGINFO) {
    previousHandler.sa_sigaction(signal, info, context);
  } else {
    previousHandler.sa_handler(signal);
  }
}

void reserveRange() {
  for (u64 size = u64(1) << 41; size >= u64(1) << 28; size /= 2) {
    void* start = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) continue;
    rangeStart = u64(start);
    rangeSize = size;
    struct sigaction action = {};
    action.sa_sigaction = onSegfault;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(SIGSEGV, &action, &previousHandler);
    return;
  }
  throw Error{cudaErrorMemoryAllocation, "cannot reserve addresses for device memory", true};
}

// Addresses are handed out in a circle, so a freed pointer stays invalid for a long time.
u64 pickAddress(u64 size) {
  if (!rangeSize) reserveRange();
  State& s = state();
  for (int laps = 0; laps < 2;) {
    u64 address =
        alignUp(rangeStart + s.cursor + kGuardBytes, 1024) + 512;  // no better aligned than on hardware
    u64 end = address + size + kGuardBytes;
    auto next = s.live.lower_bound(rangeStart + s.cursor);
    if (end > rangeStart + rangeSize) {
      s.cursor = 0, ++laps;
    } else if (next != s.live.end() && next->first < end) {
      s.cursor = next->first + std::max<u64>(next->second.size, 1) - rangeStart;
    } else {
      s.cursor = address + size - rangeStart;
      return address;
    }
  }
  throw Error{cudaErrorMemoryAllocation};
}

// Maps one file of garbage over and over, copy-on-write, so untouched pages cost nothing.
u8* mapGarbage(u64 size) {
  static int file = [] {
    std::vector<u8> garbage(kGarbageChunk);
    fillGarbage(garbage.data(), garbage.size());
    int fd = memfd_create("ptxsim-garbage", MFD_CLOEXEC);
    return fd >= 0 && write(fd, garbage.data(), garbage.size()) == ssize_t(garbage.size()) ? fd : -1;
  }();
  constexpr int access = PROT_READ | PROT_WRITE, flags = MAP_PRIVATE | MAP_NORESERVE;
  auto* start = static_cast<u8*>(mmap(nullptr, size, access, flags | MAP_ANONYMOUS, -1, 0));
  if (start == MAP_FAILED) return nullptr;
  for (u64 at = 0; at < size; at += kGarbageChunk) {
    u64 length = std::min(kGarbageChunk, size - at);
    if (mmap(start + at, length, access, flags | MAP_FIXED, file, 0) == MAP_FAILED)
      fillGarbage(start + at, length);
  }
  return start;
}

u64 charge(u64 size, Allocation::Kind kind) { return kind == Allocation::Device ? alignUp(size, 512) : 0; }

std::string label(const Allocation& a) {
  if (a.kind == Allocation::Params) return format("the %lu bytes of kernel parameters", a.size);
  if (!a.name.empty()) return format("the %lu-byte variable %s", a.size, demangle(a.name).c_str());
  return format("the %lu-byte allocation at 0x%lx", a.size, a.address);
}

}  // namespace

void fillGarbage(void* start, size_t size) {
  static Random random{config().seed};
  for (size_t at = 0; at < size; at += 8) {
    u64 word = random.next() | 0x0202020202020202;  // no byte is 0 or 1
    if (size - at >= 8)
      memcpy(static_cast<u8*>(start) + at, &word, 8);
    else
      memcpy(static_cast<u8*>(start) + at, &word, size - at);
  }
}

Allocation& allocate(u64 size, Allocation::Kind kind, int device, std::string name) {
  State& s = state();
  if (size >> 46 || s.used[device] + charge(size, kind) > config().memory)
    throw Error{cudaErrorMemoryAllocation};
  Allocation a{0, size, nullptr, kind, device, std::move(name)};
  if (!a.hostVisible()) a.address = pickAddress(size);
  if (size >= kGarbageChunk)
    a.bytes = mapGarbage(size);
  else if ((a.bytes = static_cast<u8*>(aligned_alloc(512, alignUp(size + 1, 512)))))
    fillGarbage(a.bytes, size);
  if (!a.bytes) throw Error{cudaErrorMemoryAllocation};
  if (a.hostVisible()) a.address = u64(a.bytes);
  s.used[device] += charge(size, kind);
  return s.live[a.address] = a;
}

Allocation& registerHostRange(void* start, u64 size, int device) {
  auto next = state().live.lower_bound(u64(start));
  if (findAllocation(u64(start)) || (next != state().live.end() && next->first < u64(start) + size))
    throw Error{cudaErrorHostMemoryAlreadyRegistered};
  return state().live[u64(start)] = {u64(start), size, static_cast<u8*>(start), Allocation::Registered,
                                     device,     {}};
}

void release(const Allocation& a) {
  State& s = state();
  if (a.kind != Allocation::Registered)
    a.size >= kGarbageChunk ? void(munmap(a.bytes, a.size)) : free(a.bytes);
  s.used[a.device] -= charge(a.size, a.kind);
  if (a.kind == Allocation::Device) s.freed.push_back(a);
  if (s.freed.size() > kFreedRemembered) s.freed.pop_front();
  s.live.erase(u64(a.address));
}

void releaseDevice(int device) {
  State& s = state();
  for (auto it = s.live.begin(); it != s.live.end();)
    if (const Allocation& a = (it++)->second; a.device == device) release(a);
  std::erase_if(s.textures, [&](auto& t) { return t.second.device == device; });
}

const Allocation* findAllocation(u64 address) {
  auto it = state().live.upper_bound(address);
  if (it == state().live.begin()) return nullptr;
  return (--it)->second.holds(address, 1) ? &it->second : nullptr;
}

bool isDeviceAddress(u64 address) { return address - rangeStart < rangeSize; }

u64 bytesInUse(int device) { return state().used[device]; }

std::string describeAddress(u64 address) {
  State& s = state();
  if (auto* a = findAllocation(address))
    return format("offset %lu in %s", address - a->address, label(*a).c_str());
  for (const Allocation& a : s.freed)
    if (a.holds(address, 1))
      return format("offset %lu in %s, which was freed", address - a.address, label(a).c_str());
  const Allocation* nearest = nullptr;
  u64 gap = kGuardBytes;
  for (auto& [start, a] : s.live)
    if (u64 d = address < start ? start - address : address - start - a.size; d < gap) gap = d, nearest = &a;
  if (nearest) return format("offset %ld from %s", s64(address - nearest->address), label(*nearest).c_str());
  return format("address 0x%lx, which is %s", address,
                isDeviceAddress(address) ? "not allocated" : "not device memory");
}

u64 addTexture(const Texture& texture) {
  state().textures[++state().lastTexture] = texture;
  return state().lastTexture;
}

const Texture* findTexture(u64 handle) {
  auto it = state().textures.find(handle);
  return it == state().textures.end() ? nullptr : &it->second;
}

void removeTexture(u64 handle) { state().textures.erase(handle); }

}  // namespace ptxsim
