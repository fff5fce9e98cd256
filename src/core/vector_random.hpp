// Many random numbers at once, with the widest vectors that the processor has.
#pragma once

#include "core/random.hpp"

namespace rotorloop {

/// Writes the eight short draws of each of `calls` successive calls of Philox. `calls` must be a
/// multiple of 32.
void fill_short_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws);

}  // namespace rotorloop
