// Text for people.
#pragma once

#include "rotorloop/devices.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

/// Such as 31.18(4): the error, in one digit or two, applies to the last digits of the mean.
std::string format_estimate(const Estimate& value);

std::string to_table(const CpuInfo& cpu, const GpuList& gpus);
std::string to_table(const Benchmark& benchmark);

}  // namespace rotorloop
