// What run.json is, and what results.json and every checkpoint start with: the format, the job and the run.
#pragma once

#include <string_view>

#include "registry/registry.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

struct Header {
  int format = kFormat;
  Job job;
  RunInfo info;
};

std::string header_to_json(const Job& job, const RunInfo& info);

/// Both throw DamagedData for a text that is no such document, and InputError for a newer format.
Header header_from_json(std::string_view text);
/// The reverse of to_json(), for a sampled run.
Results results_from_json(std::string_view text, ChooseMethod choose = method_for);

}  // namespace rotorloop
