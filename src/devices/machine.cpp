#include "devices/machine.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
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

/// The tightest `limit_file` from this process's control group up to the root.
double group_limit(const std::string& mount, std::filesystem::path group, const char* limit_file) {
  double least = std::numeric_limits<double>::infinity();
  for (;; group = group.parent_path()) {
    double limit = 0;
    if (std::ifstream(mount + (group / limit_file).string()) >> limit) least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
  }
}

}  // namespace

int usable_cores() {
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) return CPU_COUNT(&mask);
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

double usable_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const std::string available = line_after("/proc/meminfo", "MemAvailable:");
  if (!available.empty()) bytes = 1024 * std::stod(available);

  // A line is number:controllers:group. Version 2 of control groups has the one line 0::group.
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
    if (line.starts_with("0::")) {
      bytes = std::min(bytes, group_limit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      bytes = std::min(bytes, group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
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
  // With room to start and end on a huge page.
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
