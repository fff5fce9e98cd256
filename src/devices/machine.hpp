// The cores and the memory that this process was given.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace rotorloop {

std::string host_name();
std::string processor_name();

/// The numbers of the cores in the affinity mask, which is what a batch system restricts.
std::vector<int> allowed_cores();

/// A limit on processor time, which is what a container restricts.
struct CpuQuota {
  double cores = std::numeric_limits<double>::infinity();
  std::string group = "none";  ///< The control group that sets it. Its processes share the quota.
};

/// `root` holds proc/ and sys/.
CpuQuota cpu_quota(const std::filesystem::path& root = "/");

/// The allowed cores, or the quota if that is less.
int usable_cores();

/// The smallest of the free memory, the control group's limit and the address-space limit, in bytes.
double usable_memory();

/// Throws InputError, "`what` would need ... of memory", if `bytes` are not at hand.
void require_memory(double bytes, const std::string& what);

/// Allocates zeroed memory, aligned to cache lines. From 1 MB on it has huge pages where the system grants
/// them, so that random reads miss the TLB less often.
std::shared_ptr<void> allocate_table(std::size_t bytes);

}  // namespace rotorloop
