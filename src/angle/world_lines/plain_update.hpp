// The updates of one world line, written plainly, as the reference for the tuned CPU and the GPU.
#pragma once

#include <vector>

#include "angle/plain_path.hpp"

namespace rotorloop::angle {

class PlainLineUpdate {
 public:
  explicit PlainLineUpdate(const PlainPath& path) : path_(path), view_(path.view) {}

  /// Prepares to update a line. The other lines must not change until that is done.
  void take_line(int line, const RandomBitsOfBead& random_bits);

  /// Makes the Metropolis step of bead t, and returns whether it was accepted.
  bool step_bead(int t);
  /// Steps every bead, and returns the number of accepted steps.
  int step_beads();

  /// Activates links, and returns for each slice the first slice of its segment.
  const std::vector<int>& find_segments(int mirror);
  /// Reflects each segment or leaves it, and returns the number of reflected beads.
  int reflect_segments(int mirror);

 private:
  [[nodiscard]] float action_at(int t, int angle) const;

  PlainPath path_;
  const PointView& view_;
  Angle* angles_ = nullptr;  ///< The beads of the line.

  // These have an entry for each slice.
  std::vector<Vector2> partner_sums_;
  std::vector<RandomBits> bits_;
  std::vector<int> first_of_segment_;
  std::vector<std::int64_t>
      balances_;  ///< At a segment's first slice, its threshold plus its change in action.
};

}  // namespace rotorloop::angle
