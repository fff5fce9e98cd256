// The cores and the memory that this process was given.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace rotorloop {

/// The cores in the affinity mask, which is what a batch system restricts.
int usable_cores();

/// The least of the free memory, the control group's limit and the address-space limit, in bytes.
double usable_memory();

std::string processor_name();

/// Throws InputError, "`what` would need ... of memory", if `bytes` are not at hand.
void require_memory(double bytes, const std::string& what);

/// Zeroed memory, aligned to cache lines. From 1 MB on it has huge pages where the system grants them:
/// what is read at random misses the TLB less, and is faulted in sooner.
std::shared_ptr<void> allocate_table(std::size_t bytes);

}  // namespace rotorloop
