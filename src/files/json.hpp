#pragma once

#include <string>

#include "rotorloop/devices.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

/// The document of to_json() without its results: format, job and run.
std::string header_to_json(const Job& job, const RunInfo& info);

/// Throws std::runtime_error for a text that is no such document, and InputError for a newer format.
std::pair<Job, RunInfo> header_from_json(std::string_view text);

std::string to_json(const CpuInfo& cpu, const GpuList& gpus);
std::string to_json(const Benchmark& benchmark);

}  // namespace rotorloop
