// What `rotorloop COMMAND --help` prints.
#pragma once

#include "job/options.hpp"

namespace rotorloop {

/// The options that a command takes, by subject, and some examples.
std::string help_for(const std::string& name, const std::string& purpose, Command command);

}  // namespace rotorloop
