// The rules of the three updates, for one bead, link or bond at a time. Every back end applies these, and
// only these.
//
// Beads      Metropolis steps of single beads, in the field of the other lines.
// Lines      A mirror is drawn. Links tie their beads the more often, the more they would lose by one being
//            reflected. Each tied segment is then reflected or not, by a heat bath in that field.
// Clusters   The same, but bonds tie beads of different lines too. What the bonds do not settle acts as a
//            field.
//
// An "action" is tau times an energy, so a weight is exp(-action).
#pragma once

#include "angle/point_view.hpp"

namespace rotorloop::angle {

// ---- A bead in the field of the others ----

/// Adds J n of one partner to the sum over a line's bonds.
HOST_DEVICE void add_partner(Vector2& sum, const Matrix2& coupling, Vector2 partner) {
  const Vector2 term = coupling.times(partner);
  sum = {sum.x + term.x, sum.y + term.y};
}

/// V of a bead that points along n, with its own images and with the partners that are in `partner_sum`.
HOST_DEVICE float interaction(const PointView& view, Vector2 partner_sum, Vector2 n) {
  const Vector2 images = view.own_coupling.times(n);
  return dot(n, {partner_sum.x + 0.5F * images.x, partner_sum.y + 0.5F * images.y});
}

HOST_DEVICE float bead_action(const PointView& view, Vector2 partner_sum, Vector2 n) {
  return view.tau_g * interaction(view, partner_sum, n) - dot(view.tau_field, n);
}

// ---- Beads ----

/// From the low eight of some random bits. A step is as likely as its opposite.
HOST_DEVICE int proposed_angle(const PointView& view, int angle, std::uint32_t bits) {
  const int step = 1 + (static_cast<int>(bits & 127) * view.widest_step >> 7);
  return wrapped((bits & 128) != 0 ? angle + step : angle - step);
}

/// A step is taken if it multiplies the weight of the bead's links by more than this. It uses the high bits.
HOST_DEVICE float least_link_gain(float action_before, float action_after, std::uint32_t bits) {
  return unit_draw(bits) * exponential(action_after - action_before);
}

HOST_DEVICE bool takes_step(float links_after, float links_before, float least_gain) {
  return links_after > least_gain * links_before;
}

/// Where the two links of a bead are in the table.
struct LinkPlaces {
  int earlier, later;
};

/// For bead t of a line, if it had this angle. The one link of a single slice leads back to it.
template <class T>
HOST_DEVICE LinkPlaces links_of(const PointView& view, const T* line, int t, int angle) {
  const int previous = view.previous(t), next = view.next(t);
  if (previous == t) return {view.link_index(angle, angle), view.no_link()};
  return {previous < 0 ? view.no_link() : view.link_index(line[previous], angle),
          next < 0 ? view.no_link() : view.link_index(line[next], angle)};
}

template <class T>
HOST_DEVICE bool takes_step(const PointView& view, const T* line, int t, int proposed, float least_gain) {
  const auto weight_at = [&](int angle) {
    const LinkPlaces links = links_of(view, line, t, angle);
    return view.link_weights[links.earlier] * view.link_weights[links.later];
  };
  return takes_step(weight_at(proposed), weight_at(line[t]), least_gain);
}

/// Beads are stepped in up to three rounds, of which none has two neighbours: the even ones, the odd ones,
/// and the last of an odd number.
constexpr int kBeadRounds = 3;
HOST_DEVICE int beads_in_round(const PointView& view, int round) {
  return round < 2 ? view.slices / 2 : view.slices % 2;
}
HOST_DEVICE int bead_of_round(const PointView& view, int round, int k) {
  return round < 2 ? 2 * k + round : view.slices - 1;
}

// ---- Reflections ----

HOST_DEVICE int reflected(int mirror_angle, int angle) {
  const int image = mirror_angle - angle;
  return image < 0 ? image + kAngles : image;
}

/// Once for each sweep, so that no bead need draw the mirrors again.
HOST_DEVICE void plan_sweep(const PointView& view, const ReplicaView& replica) {
  const RandomBits bits = replica.stream(view, Purpose::mirrors)(0);
  replica.state->line_mirror_bits = bits.x;
  replica.state->cluster_mirror_bits = bits.y;
  replica.state->has_clusters = replica.state->sweep % replica.state->cluster_period == 0;
}

/// All lines share one in a sweep. It is any that leaves the wells as they are.
HOST_DEVICE int line_mirror(const PointView& view, const ReplicaView& replica) {
  return view.mirror_spacing * uniform_below(replica.state->line_mirror_bits, view.mirrors);
}

HOST_DEVICE Mirror cluster_mirror(const PointView& view, const ReplicaView& replica) {
  return view.cluster_mirrors[uniform_below(replica.state->cluster_mirror_bits, view.cluster_mirrors.size)];
}

/// With the probability 1 - weight_if_reflected / weight, where that is positive.
HOST_DEVICE bool link_ties(float weight, float weight_if_reflected, std::uint32_t bits) {
  return unit_draw(bits) * weight > weight_if_reflected;
}

/// Whether there is a link before bead t that a reflection could break.
HOST_DEVICE bool has_link_to_tie(const PointView& view, int t) {
  return t > 0 || (view.thermal && view.slices > 1);
}

/// The heat bath, in a form that only adds integers. A segment or a cluster is reflected if this, for its
/// first bead, and the changes in the actions of all its beads add up to less than 0. That has the
/// probability 1 / (1 + exp(change)).
HOST_DEVICE std::int32_t flip_threshold(const PointView& view, std::uint32_t bits) {
  const float draw = unit_draw(bits);
  return fixed_point(logarithm(draw / (1 - draw)), view.action_scale);
}

HOST_DEVICE std::int32_t change_in_action(const PointView& view, float before, float after) {
  return fixed_point(after - before, view.action_scale);
}

// ---- Clusters ----
//
// A bead's direction has a part q that the mirror flips, and a part p that it keeps.

/// The action of a bond between two flipped parts is this times both.
HOST_DEVICE float between_flipped(const PointView& view, const Mirror& mirror, const Matrix2& coupling) {
  return view.tau_g * dot(mirror.flipped, coupling.times(mirror.flipped));
}

/// Likewise between a flipped part and a kept one.
HOST_DEVICE float between_flipped_and_kept(const PointView& view, const Mirror& mirror,
                                           const Matrix2& coupling) {
  return view.tau_g * dot(mirror.flipped, coupling.times(mirror.kept()));
}

HOST_DEVICE float bond_action(float strength, float q, float partner_q) { return strength * q * partner_q; }

/// With the probability 1 - exp(2 action), where that is positive.
HOST_DEVICE bool bond_ties(float action, std::uint32_t bits) {
  return unit_draw(bits) > exponential(2 * action);
}

/// What reflecting a bead changes besides its ties. `from_kept` is the sum over its partners of
/// between_flipped_and_kept() times their p.
HOST_DEVICE std::int32_t change_in_cluster(const PointView& view, const Mirror& mirror, float from_kept,
                                           float q, float p) {
  const float own = between_flipped_and_kept(view, mirror, view.own_coupling);
  const float action = q * (from_kept + own * p - dot(view.tau_field, mirror.flipped));
  return change_in_action(view, action, -action);
}

/// A bead's first call for clusters serves its link, its flip and the first two bonds that its line owns.
/// Each further round serves four more bonds.
constexpr int kWordsInCall = 4, kFirstBondWord = 2;
HOST_DEVICE int round_of_bond(int owned) { return (kFirstBondWord + owned) / kWordsInCall; }
HOST_DEVICE int word_of_bond(int owned) { return (kFirstBondWord + owned) % kWordsInCall; }

}  // namespace rotorloop::angle
