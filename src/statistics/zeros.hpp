// Where a curve of values with errors passes through zero.
#pragma once

#include "statistics/fits.hpp"

namespace rotorloop {

struct Zero {
  Estimate place;
  std::size_t first = 0;        ///< The index of the first datum that the zero comes from.
  std::vector<double> weights;  ///< The weight of each such datum in the value of the curve at the zero.
  bool is_sure = true;          ///< Whether the data on both sides stand well clear of zero.
  bool is_resolved = true;      ///< Whether they lie closely enough to show the curve's shape.
};

/// Finds a zero between any two values that stand clear of zero on opposite sides. It is the zero of a cubic
/// through the data there and one more on each side. Its error combines the noise, and the shift that a
/// straight line would give instead. `data` are sorted by x. If `may_share_errors`, their errors are not
/// assumed to average out.
std::vector<Zero> find_zeros(std::span<const Datum> data, bool may_share_errors);

}  // namespace rotorloop
