// The coordinates and the methods' quantities as JSON. Python takes its attributes and labels from this.
#pragma once

#include <string>

namespace rotorloop {

std::string declarations_to_json();

}  // namespace rotorloop
