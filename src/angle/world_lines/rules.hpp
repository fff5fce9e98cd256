// The rules of the two updates of a world line in the field of the other lines. Every back end applies them.
//
// 1. Each bead makes a Metropolis step (Metropolis et al., J. Chem. Phys. 21, 1087, 1953).
// 2. Activated links cut the line into segments, each of which may be reflected (reflections.hpp).
//
// Both take their random numbers from one call of Philox for each bead: the word x for its step, y for the
// link before it, and z for the segment that begins with it.
#pragma once

#include "angle/reflections.hpp"

namespace rotorloop::angle {

/// Proposes a new angle from the low eight of the random bits. A step is as likely as its opposite.
HOST_DEVICE int proposed_angle(const PointView& view, int angle, std::uint32_t bits) {
  const int step = 1 + (static_cast<int>(bits & 127) * view.updates.widest_step >> 7);
  return wrapped((bits & 128) != 0 ? angle + step : angle - step);
}

/// The Metropolis rule accepts a step if it multiplies the weight of the bead's two links by more than r
/// exp(action_after - action_before). This returns that bound, with the uniform r from the high random bits.
HOST_DEVICE float least_link_gain(float action_before, float action_after, std::uint32_t bits) {
  return unit_draw(bits) * exponential(action_after - action_before);
}

HOST_DEVICE bool takes_step(float links_after, float links_before, float least_gain) {
  return links_after > least_gain * links_before;
}

/// Where the two links of a bead are in the table of links.
struct LinkPlaces {
  int earlier, later;
};

/// The links that bead t of a line would have at this angle. A single slice has only one, from its
/// bead to itself.
template <class T>
HOST_DEVICE LinkPlaces links_of(const PointView& view, const T* line, int t, int angle) {
  const int previous = view.previous(t), next = view.next(t);
  if (previous == t) return {view.links.index(angle, angle), view.links.none()};
  return {previous < 0 ? view.links.none() : view.links.index(line[previous], angle),
          next < 0 ? view.links.none() : view.links.index(line[next], angle)};
}

template <class T>
HOST_DEVICE bool takes_step(const PointView& view, const T* line, int t, int proposed, float least_gain) {
  const auto weight_at = [&](int angle) {
    const LinkPlaces links = links_of(view, line, t, angle);
    return view.links.weights[links.earlier] * view.links.weights[links.later];
  };
  return takes_step(weight_at(proposed), weight_at(line[t]), least_gain);
}

/// The beads of a line step in three sublattices of imaginary time, none of which holds two neighbours: the
/// even slices, the odd slices, and the last slice if their number is odd.
constexpr int kSublattices = 3;
HOST_DEVICE int beads_in_sublattice(const PointView& view, int sublattice) {
  return sublattice < 2 ? view.slices / 2 : view.slices % 2;
}
HOST_DEVICE int bead_of_sublattice(const PointView& view, int sublattice, int k) {
  return sublattice < 2 ? 2 * k + sublattice : view.slices - 1;
}

/// The angle of the mirror that all lines share in this sweep. Every mirror that keeps the wells is as
/// likely. Such a mirror cannot change a bead's height in its well, which at a short time step the
/// Metropolis steps change only slowly. So half of the sweeps then shift it, or all if there is no
/// other well to jump to.
HOST_DEVICE int line_mirror(const PointView& view, const ReplicaView& replica) {
  const std::uint32_t bits = replica.state->line_mirror_bits;
  const int of_wells = view.updates.mirror_spacing * uniform_below(bits, view.updates.mirrors);
  const int widest = (bits & 1) != 0 || view.updates.mirrors == 1 ? view.updates.widest_shift : 0;
  return wrapped(of_wells + uniform_below(bits << 16, 2 * widest + 1) - widest);
}

}  // namespace rotorloop::angle
