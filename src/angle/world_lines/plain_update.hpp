// The updates of one world line, written plainly, as the reference for the tuned CPU and the GPU.
#pragma once

#include <vector>

#include "angle/plain_path.hpp"

namespace rotorloop::angle {

class PlainLineUpdate {
 public:
  /// Prepares to update a line. The other lines must not change until that is done.
  PlainLineUpdate(const PlainPath& path, int line, const RandomBitsOfBead& random_bits);

  /// Makes the Metropolis step of bead t, and returns whether it was accepted.
  bool step_bead(int t);
  /// Steps every bead, and returns the number of accepted steps.
  int step_beads();

  /// Activates links, and returns for each slice the first slice of its segment.
  [[nodiscard]] std::vector<int> find_segments(int mirror) const;
  /// Reflects each segment or leaves it, and returns the number of reflected beads.
  int reflect_segments(int mirror);

 private:
  struct Bead {
    Vector2 partner_sum;
    RandomBits bits;
  };

  [[nodiscard]] float action_at(int t, int angle) const;

  const PointView& view_;
  Angle* angles_;
  std::vector<Bead> beads_;
};

}  // namespace rotorloop::angle
