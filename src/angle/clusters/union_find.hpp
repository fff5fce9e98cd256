// From ties to segments and clusters, in a way that many threads can share.
#pragma once

#include "angle/point_view.hpp"
#include "core/team.hpp"

namespace rotorloop::angle {

/// A bit for each bead, which says whether it is tied to the one before it on its line.
struct TimeTies {
  const std::uint32_t* bits;

  [[nodiscard]] HOST_DEVICE bool is_tied(int bead) const { return (bits[bead >> 5] >> (bead & 31) & 1) != 0; }

  /// The first bead of the tied run that holds `bead`, on the line that begins at `start`. It stops there.
  [[nodiscard]] HOST_DEVICE int start_of_run(int start, int bead) const {
    int word = bead >> 5;
    std::uint32_t breaks = ~bits[word] & (0xFFFFFFFF >> (31 - (bead & 31)));
    while (breaks == 0 && word << 5 > start) breaks = ~bits[--word];
#ifdef __CUDA_ARCH__
    const int highest = 31 - __clz(static_cast<int>(breaks));
#else
    const int highest = breaks == 0 ? -1 : 31 - __builtin_clz(breaks);
#endif
    return larger(start, (word << 5) + highest);
  }

  /// The same, but round a closed line. If that is tied all the way round, its first bead stands for it.
  [[nodiscard]] HOST_DEVICE int start_of_segment(int start, int bead, int slices) const {
    const int first = start_of_run(start, bead);
    return first == start && is_tied(start) ? start_of_run(start, start + slices - 1) : first;
  }
};

/// A forest in which each cluster's lowest bead is its root, so no order of joining can change a label.
template <class Team>
struct Clusters {
  std::int32_t* parents;

  /// On the way it lets every second bead skip its parent, which keeps the trees flat.
  [[nodiscard]] HOST_DEVICE int first_of(int bead) const {
    int parent = Team::load_shared(parents + bead);
    while (parent != bead) {
      const int grandparent = Team::load_shared(parents + parent);
      if (grandparent == parent) return parent;
      Team::lower_shared(parents + bead, grandparent);
      bead = grandparent;
      parent = Team::load_shared(parents + bead);
    }
    return bead;
  }

  /// Another thread may hang a root elsewhere before this one can. It then tries again.
  HOST_DEVICE void join(int one, int other) const {
    do {
      one = first_of(one);
      other = first_of(other);
    } while (one != other &&
             !Team::replace_shared(parents + larger(one, other), larger(one, other), smaller(one, other)));
  }
};

/// One thread, with what the phases need of a team besides. kernels/angle/launch.cu has a GPU's.
struct SerialPhases : SerialTeam {
  /// Where that table is quickest to read.
  static const Vector2* directions(const PointView& view) { return view.directions.data; }

  /// The lanes of a warp store the bits of one word.
  static void store_bit(std::uint32_t* words, int index, bool value) {
    const std::uint32_t earlier = index % 32 == 0 ? 0 : words[index / 32];
    words[index / 32] = earlier | static_cast<std::uint32_t>(value) << index % 32;
  }

  /// sums[index] += value, by all lanes of a warp at once.
  static void add_together(std::int64_t* sums, int index, std::int32_t value) { sums[index] += value; }

  // For words that other threads may be changing.
  static int load_shared(const std::int32_t* word) { return *word; }
  static void store_shared(std::int32_t* word, int value) { *word = value; }
  static void lower_shared(std::int32_t* word, int value) { *word = value; }
  /// Returns whether the word still had the expected value.
  static bool replace_shared(std::int32_t* word, int /*expected*/, int value) {
    *word = value;
    return true;
  }
};

}  // namespace rotorloop::angle
