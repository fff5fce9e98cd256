// Numbers, lists and durations as people type them. Each throws InputError with the cause alone;
// the caller adds whose value it was.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rotorloop {

/// A finite number.
double parse_real(std::string_view text);
/// A whole number that is not negative: `100000`, `1e5` or `4.0`.
std::uint64_t parse_count(std::string_view text);
bool parse_switch(std::string_view text);
/// In seconds: `90s`, `1h30m`, or Slurm's `1-12:00:00`. A bare number is seconds.
double parse_duration(std::string_view text);

/// The items of `a,b,first:last:step`. Ranges are worked out in decimals, so nothing drifts.
std::vector<std::string> parse_list(std::string_view text);

/// In lower case, with `_` for `-`.
std::string normal_key(std::string_view text);

}  // namespace rotorloop
