// The vector instruction sets that Highway can choose from at run time.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace rotorloop {

struct VectorTarget {
  std::int64_t id;  ///< Highway's
  std::string name;
};

/// Those that were compiled and that this processor has, the one in use first.
std::vector<VectorTarget> vector_targets();

}  // namespace rotorloop
