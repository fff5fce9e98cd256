#include "rotorloop/results.hpp"

namespace rotorloop {

std::string version() { return ROTORLOOP_VERSION; }

}  // namespace rotorloop
