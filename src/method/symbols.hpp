// What observables are called and how they are written. Those that several methods give stand here, so that
// their results can be compared name by name.
#pragma once

namespace rotorloop {

struct Symbol {
  const char* name;
  const char* label;  ///< In TeX, without dollar signs.
  const char* unit;   ///< In TeX too; empty for a pure number.
  /// The observable grows at most as the number of rotors to this power. Plots divide by that
  /// to compare sizes.
  int size_power = 1;
};

namespace symbols {

constexpr Symbol kK{"K", "K", "B"};
constexpr Symbol kV{"V", "V", ""};
constexpr Symbol kE{"E", "E", "B"};
constexpr Symbol kSlopeOfK{"dK_dg", "dK/dg", ""};
constexpr Symbol kM2{"M2", "M^2", "\\mu^2", 2};
constexpr Symbol kSusceptibility{"susceptibility", "\\chi", "\\mu^2/B"};
constexpr Symbol kHeatCapacity{"heat_capacity", "C", "k_B"};

}  // namespace symbols
}  // namespace rotorloop
