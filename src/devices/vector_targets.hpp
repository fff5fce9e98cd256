// The vector instruction sets that Highway can choose from at run time.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace rotorloop {

struct VectorTarget {
  std::int64_t id;  ///< Highway's number for the instruction set.
  std::string name;
};

/// The instruction sets that were compiled and that this processor has. The one in use comes first.
std::vector<VectorTarget> vector_targets();

}  // namespace rotorloop
