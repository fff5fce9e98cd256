#include "devices/machine.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <thread>
#include <vector>

#include "core/text.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {
namespace {

/// The rest of the first line of `file` that starts with `prefix`.
std::string line_after(const char* file, const std::string& prefix) {
  std::ifstream in(file);
  for (std::string line; std::getline(in, line);) {
    if (line.starts_with(prefix)) return line.substr(prefix.size());
  }
  return {};
}

/// The folders of this process's control group and of all above it, in both versions of the interface.
std::vector<std::filesystem::path> control_groups(const std::filesystem::path& root,
                                                  std::string_view controller) {
  std::vector<std::filesystem::path> folders;
  // A line is number:controllers:group. Version 2 has one line, with no controllers.
  std::ifstream lines(root / "proc/self/cgroup");
  for (std::string line; std::getline(lines, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && std::ranges::count(split(controllers, ','), controller) == 0) continue;
    const std::filesystem::path mount = root / "sys/fs/cgroup" / controllers;
    for (std::filesystem::path group = line.substr(second + 1);; group = group.parent_path()) {
      folders.push_back(mount / group.relative_path());
      if (!group.has_relative_path()) break;
    }
  }
  return folders;
}

}  // namespace

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::vector<int> allowed_cores() {
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  const int count = known ? CPU_SETSIZE : static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
  std::vector<int> cores;
  for (int core = 0; core < count; ++core) {
    if (!known || CPU_ISSET(core, &mask)) cores.push_back(core);
  }
  return cores;
}

CpuQuota cpu_quota(const std::filesystem::path& root) {
  CpuQuota tightest;
  for (const std::filesystem::path& group : control_groups(root, "cpu")) {
    // Without a limit the quota is "max" in version 2, and -1 in version 1.
    double quota = 0, period = 0;
    const bool is_read = std::ifstream(group / "cpu.max") >> quota >> period ||
                         (std::ifstream(group / "cpu.cfs_quota_us") >> quota &&
                          std::ifstream(group / "cpu.cfs_period_us") >> period);
    if (is_read && quota > 0 && quota / period < tightest.cores) tightest = {quota / period, group.string()};
  }
  return tightest;
}

int usable_cores() {
  return static_cast<int>(
      std::min(static_cast<double>(allowed_cores().size()), std::ceil(cpu_quota().cores)));
}

double usable_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const std::string available = line_after("/proc/meminfo", "MemAvailable:");
  if (!available.empty()) bytes = 1024 * std::stod(available);

  for (const std::filesystem::path& group : control_groups("/", "memory")) {
    for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
      if (double most = 0; std::ifstream(group / name) >> most) bytes = std::min(bytes, most);
    }
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

std::string processor_name() {
  const std::string name = line_after("/proc/cpuinfo", "model name\t: ");
  return name.empty() ? "unknown processor" : name;
}

void require_memory(double bytes, const std::string& what) {
  const double usable = usable_memory();
  if (bytes > usable) {
    throw InputError(fmt::format("{} would need {} of memory, and {} is at hand", what, format_bytes(bytes),
                                 format_bytes(usable)));
  }
}

std::shared_ptr<void> allocate_table(std::size_t bytes) {
  constexpr std::size_t kHugePage = 2 << 20;
  if (bytes < kHugePage / 2) {
    struct alignas(128) Lines {
      std::array<std::byte, 128> bytes;
    };
    const auto lines = std::make_shared<std::vector<Lines>>(bytes / sizeof(Lines) + 1);
    return {lines, lines->data()};
  }
  // The mapping has room to start and end on a huge page.
  const std::size_t mapped = bytes + 2 * kHugePage;
  void* const base = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (base == MAP_FAILED) throw std::bad_alloc();
  void* start = base;
  std::size_t space = mapped;
  std::align(kHugePage, bytes, start, space);
  madvise(start, space, MADV_HUGEPAGE);
  return {start, [base, mapped](void*) { munmap(base, mapped); }};
}

}  // namespace rotorloop
