#include "devices/device.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "devices/vector_targets.hpp"

namespace rotorloop {

std::string Device::hardware() const {
  if (is_gpu()) return fmt::format("GPU {} {}", gpu.number, gpu.name);
  const bool vectorised = backend == BackendChoice::cpu;
  return counted(threads, "thread") + (vectorised ? ", " + vector_targets().front().name : "");
}

}  // namespace rotorloop
