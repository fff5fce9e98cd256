#include "profile.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "interpreter.h"

namespace ptxsim {
namespace {

struct Totals {
  u64 launches = 0, blocks = 0, threads = 0, sharedBytes = 0;
  Counters counters = {};
};

std::map<std::string, Totals>& totals() {
  static auto& all = *[] {
    pthread_atfork(nullptr, nullptr, [] { totals().clear(); });
    return new std::map<std::string, Totals>;
  }();
  return all;
}

double ratio(u64 a, u64 b) { return b ? double(a) / b : 0; }

// Written without %f, which follows the program's locale.
std::string decimal(double value) {
  u64 scaled = value * 10000 + 0.5;
  return format("%lu.%04lu", scaled / 10000, scaled % 10000);
}

std::string toJson(const std::string& name, const Totals& t) {
  const Counters& c = t.counters;
  std::string out = "    {\n      \"name\": " + jsonString(name);
  auto field = [&](const char* key, const std::string& value) {
    out += format(",\n      \"%s\": %s", key, value.c_str());
  };
  auto number = [&](const char* key, u64 value) { field(key, std::to_string(value)); };
  auto sectors = [&](const char* key, Traffic x) {
    field(key, format("{\"requests\": %lu, \"sectors\": %lu, \"sectors_per_request\": %s}", x.requests,
                      x.cost, decimal(ratio(x.cost, x.requests)).c_str()));
  };
  u64 issued = 0, active = 0;
  for (int k = 0; k < int(Class::Hidden); ++k) issued += c.issued[k], active += c.activeLanes[k];

  field("program", jsonString(program_invocation_short_name));
  number("pid", getpid());
  number("launches", t.launches);
  number("blocks", t.blocks);
  number("threads", t.threads);
  number("max_shared_bytes_per_block", t.sharedBytes);
  field("warp_instructions",
        format(
            "{\"total\": %lu, \"int\": %lu, \"fp32\": %lu, \"fp64\": %lu, \"memory\": %lu, \"control\": %lu}",
            issued, c.issued[0], c.issued[1], c.issued[2], c.issued[3], c.issued[4]));
  number("thread_instructions", active);
  field("active_lane_fraction", decimal(ratio(active, issued * 32)));
  number("divergent_branches", c.divergentBranches);
  number("barriers", c.barriers);
  number("approximate_instructions", c.approximate);
  sectors("global_loads", c.globalLoads);
  sectors("global_stores", c.globalStores);
  sectors("global_atomics", c.globalAtomics);
  sectors("texture", c.texture);
  field("shared", format("{\"requests\": %lu, \"bank_conflicts\": %lu}", c.shared.requests, c.shared.cost));
  field("constant", format("{\"requests\": %lu, \"divergent_requests\": %lu, \"distinct_addresses\": %lu}",
                           c.constant.requests, c.divergentConstantReads, c.constant.cost));
  field("local", format("{\"requests\": %lu}", c.localRequests));
  return out + "\n    }";
}

}  // namespace

// Shared memory serves 128 bytes per pass, so wide accesses go by half or quarter warps. In each
// such group, every extra word wanted from the busiest bank costs one more pass.
u32 bankConflicts(const Access& a, u32 lanes, const u8* base) {
  u32 width = std::max(a.size, 4u), group = 128 / width, conflicts = 0;
  for (u32 first = 0; first < 32; first += group) {
    Distinct words(lanes & (kAllLanes >> (32 - group) << first),
                   [&](int lane) { return (a.bytes[lane] - base) / width; });
    u32 load[32] = {}, busiest = 1;
    for (u32 i = 0; i < words.count; ++i) busiest = std::max(busiest, ++load[words.values[i] % group]);
    conflicts += busiest - 1;
  }
  return conflicts;
}

std::string jsonString(std::string_view text) {
  std::string out = "\"";
  for (char c : text) out += c == '"' || c == '\\' || u8(c) < ' ' ? format("\\u%04x", c) : std::string(1, c);
  return out + '"';
}

void countAccess(Counters& c, const Access& a, const u8* sharedBase) {
  auto add = [](Traffic& t, u32 cost) { t.requests++, t.cost += cost; };
  if (a.global) {
    Traffic& kind = a.texture             ? c.texture
                    : a.use == Use::Read  ? c.globalLoads
                    : a.use == Use::Write ? c.globalStores
                                          : c.globalAtomics;
    add(kind, Distinct(a.global, [&](int lane) { return a.address[lane] / 32; }).count);
  }
  if (a.shared) add(c.shared, bankConflicts(a, a.shared, sharedBase));
  if (a.constant) {
    u32 addresses = Distinct(a.constant, [&](int lane) { return a.address[lane]; }).count;
    add(c.constant, addresses);
    c.divergentConstantReads += addresses > 1;
  }
  c.localRequests += a.local != 0;
}

void recordLaunch(const Launch& launch) {
  if (!launch.profiling) return;
  Totals& t = totals()[launch.kernel->name];
  u64 blocks = u64(launch.grid[0]) * launch.grid[1] * launch.grid[2];
  t.launches++;
  t.blocks += blocks;
  t.threads += blocks * launch.threads();
  t.sharedBytes = std::max<u64>(t.sharedBytes, launch.kernel->staticShared + launch.dynamicShared);
  using Words = std::array<u64, sizeof(Counters) / sizeof(u64)>;
  Words sum = std::bit_cast<Words>(t.counters), more = std::bit_cast<Words>(launch.counters);
  for (size_t i = 0; i < sum.size(); ++i) sum[i] += more[i];
  t.counters = std::bit_cast<Counters>(sum);
}

// Several processes may share the file: each adds its kernels to the list, under a lock.
void writeProfile() {
  if (config().profile.empty()) return;
  constexpr std::string_view head =
      "{\n  \"note\": \"Counts of interpreted PTX instructions and memory requests. These are not "
      "timings.\",\n  \"kernels\": [";
  constexpr std::string_view tail = "\n  ]\n}\n";
  int file = open(config().profile.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  bool written = false;
  if (file >= 0 && flock(file, LOCK_EX) == 0) {
    off_t size = lseek(file, 0, SEEK_END), at = std::max<off_t>(0, size - tail.size());
    std::string text(at ? "" : head);
    bool first = at <= off_t(head.size());
    for (auto& [name, t] : totals()) text += (std::exchange(first, false) ? "\n" : ",\n") + toJson(name, t);
    text += tail;
    written = pwrite(file, text.data(), text.size(), at) == ssize_t(text.size());
  }
  if (!written) finding("cannot write the profile " + config().profile + ": " + strerror(errno));
  if (file >= 0) close(file);
}

}  // namespace ptxsim
