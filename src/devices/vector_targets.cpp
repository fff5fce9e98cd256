#include "devices/vector_targets.hpp"

#include <hwy/targets.h>

#include "devices/machine.hpp"
#include "rotorloop/devices.hpp"

namespace rotorloop {

std::vector<VectorTarget> vector_targets() {
  std::vector<VectorTarget> targets;
  for (const auto target : hwy::SupportedAndGeneratedTargets())
    targets.push_back({target, hwy::TargetName(target)});
  return targets;
}

CpuInfo find_cpu() {
  CpuInfo cpu{processor_name(), usable_cores(), {}};
  for (const VectorTarget& target : vector_targets()) cpu.instruction_sets.push_back(target.name);
  return cpu;
}

}  // namespace rotorloop
