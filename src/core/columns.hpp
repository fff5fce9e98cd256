// Columns by name, at no cost when the program runs.
#pragma once

#include <array>
#include <string_view>

namespace rotorloop {

/// A name's place among `names`, found by the compiler. An unknown name does not compile.
template <std::size_t kCount>
consteval int place_among(const std::array<std::string_view, kCount>& names, std::string_view name) {
  int place = 0;
  while (names.at(place) != name) ++place;
  return place;
}

}  // namespace rotorloop
