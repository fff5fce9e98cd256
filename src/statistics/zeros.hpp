// Where a curve of values with errors passes through zero.
#pragma once

#include "statistics/fits.hpp"

namespace rotorloop {

struct Zero {
  Estimate place;
  std::size_t first = 0;        ///< Of the data that it comes from.
  std::vector<double> weights;  ///< Of those, in the value of the curve there.
  bool is_sure = true;          ///< Whether the data on both sides stand well clear of zero.
  bool is_resolved = true;      ///< Whether they lie closely enough to show the curve's shape.
};

/// There is one between any two values that stand clear of zero on opposite sides. It is that of a cubic
/// through the data there and one more on each side. Its error has the noise, and how far a straight line
/// would move it. `data` are sorted by x. If `may_share_errors`, their errors are not taken to average out.
std::vector<Zero> find_zeros(std::span<const Datum> data, bool may_share_errors);

}  // namespace rotorloop
