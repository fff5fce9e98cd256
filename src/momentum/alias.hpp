// The alias method (Walker, ACM Trans. Math. Softw. 3, 253, 1977), built as by Vose (IEEE Trans. Softw. Eng.
// 17, 972, 1991). It works in integers, so that a row gives each item exactly its number of draws.
#pragma once

#include <array>
#include <cstdint>

namespace rotorloop::momentum {

/// Bucket k gives `share` of its draws to item k and the others to item `other`.
struct AliasBucket {
  std::uint32_t share;  ///< Less than the bucket's size: a full bucket has share 0 and other = k.
  int other;
};

/// `draws` add up to kCount * size. An item with fewer than `size` is poor, and one with more is rich. Each
/// poor item's bucket is topped up by a rich item, which may itself become poor by that.
template <std::size_t kCount>
std::array<AliasBucket, kCount> make_alias(std::array<std::int64_t, kCount> draws, std::int64_t size) {
  std::array<AliasBucket, kCount> buckets;
  std::array<int, kCount + 1> poor;
  std::array<int, kCount + 1> rich;
  int poor_count = 0;
  int rich_count = 0;
  // An item is written to both lists but counted in at most one, which needs no branch.
  const auto file = [&](int k) {
    poor[poor_count] = rich[rich_count] = k;
    poor_count += draws[k] < size ? 1 : 0;
    rich_count += draws[k] > size ? 1 : 0;
  };
  for (int k = 0; k < static_cast<int>(kCount); ++k) {
    buckets[k] = {0, k};
    file(k);
  }
  while (poor_count > 0) {
    const int k = poor[--poor_count];
    const int donor = rich[--rich_count];
    buckets[k] = {static_cast<std::uint32_t>(draws[k]), donor};
    draws[donor] -= size - draws[k];
    file(donor);
  }
  return buckets;
}

}  // namespace rotorloop::momentum
