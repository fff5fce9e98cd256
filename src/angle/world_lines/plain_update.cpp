#include "angle/world_lines/plain_update.hpp"

#include <algorithm>

#include "angle/world_lines/rules.hpp"

namespace rotorloop::angle {

PlainLineUpdate::PlainLineUpdate(const PlainPath& path, int line, const RandomBitsOfBead& random_bits)
    : view_(path.view), angles_(path.angles + line * view_.slices), beads_(view_.slices) {
  const BondList bonds = view_.bonds.lists[line];
  for (int t = 0; t < view_.slices; ++t)
    beads_[t] = {path.partner_sum(bonds, bonds.end, t), random_bits(line * view_.slices + t, 0)};
}

float PlainLineUpdate::action_at(int t, int angle) const {
  return bead_action(view_, beads_[t].partner_sum, view_.directions[angle]);
}

bool PlainLineUpdate::step_bead(int t) {
  const std::uint32_t bits = beads_[t].bits.x;
  const int proposed = proposed_angle(view_, angles_[t], bits);
  const float least_gain = least_link_gain(action_at(t, angles_[t]), action_at(t, proposed), bits);
  if (!takes_step(view_, angles_, t, proposed, least_gain)) return false;
  angles_[t] = static_cast<Angle>(proposed);
  return true;
}

int PlainLineUpdate::step_beads() {
  int accepted = 0;
  for (int sublattice = 0; sublattice < kSublattices; ++sublattice) {
    for (int k = 0; k < beads_in_sublattice(view_, sublattice); ++k) {
      if (step_bead(bead_of_sublattice(view_, sublattice, k))) ++accepted;
    }
  }
  return accepted;
}

std::vector<int> PlainLineUpdate::find_segments(int mirror) const {
  const auto is_activated = [&](int t) {
    return has_link_to_activate(view_, t) &&
           activates_link(view_.links, mirror, angles_[view_.previous(t)], angles_[t], beads_[t].bits.y);
  };
  std::vector<int> first(view_.slices);
  for (int t = 1; t < view_.slices; ++t) first[t] = is_activated(t) ? first[t - 1] : t;
  // The link that closes a thermal line makes the first segment a continuation of the last.
  const int first_of_last = first.back();
  if (is_activated(0)) std::ranges::replace(first, 0, first_of_last);
  return first;
}

int PlainLineUpdate::reflect_segments(int mirror) {
  const std::vector<int> first = find_segments(mirror);
  std::vector<std::int64_t> balance(view_.slices);  // A segment's threshold plus its change in action.
  for (int t = 0; t < view_.slices; ++t) {
    if (first[t] == t) balance[t] += flip_threshold(view_, beads_[t].bits.z);
    balance[first[t]] +=
        change_in_action(view_, action_at(t, angles_[t]), action_at(t, reflected(mirror, angles_[t])));
  }
  int flipped = 0;
  for (int t = 0; t < view_.slices; ++t) {
    if (balance[first[t]] >= 0) continue;
    angles_[t] = static_cast<Angle>(reflected(mirror, angles_[t]));
    ++flipped;
  }
  return flipped;
}

}  // namespace rotorloop::angle
