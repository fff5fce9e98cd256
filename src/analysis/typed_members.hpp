// The public results have a typed member for each result that a method had in version 1.1, such as `gap`.
// Programs read those members, so this file copies them from `derived` and `extras`. The library itself
// goes by name.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// Throws DamagedData if a stored extra has the wrong shape.
void fill_typed_members(Results& results);

}  // namespace rotorloop
