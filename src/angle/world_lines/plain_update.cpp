#include "angle/world_lines/plain_update.hpp"

#include <algorithm>

#include "angle/world_lines/rules.hpp"

namespace rotorloop::angle {

void PlainLineUpdate::take_line(int line, const RandomBitsOfBead& random_bits) {
  angles_ = path_.angles + line * view_.slices;
  const BondList bonds = view_.bonds.lists[line];
  path_.sum_partners(bonds, bonds.end, partner_sums_);
  bits_.resize(view_.slices);
  for (int t = 0; t < view_.slices; ++t) bits_[t] = random_bits(line * view_.slices + t, 0);
}

float PlainLineUpdate::action_at(int t, int angle) const {
  return bead_action(view_, partner_sums_[t], view_.directions[angle]);
}

bool PlainLineUpdate::step_bead(int t) {
  const std::uint32_t bits = bits_[t].x;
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

const std::vector<int>& PlainLineUpdate::find_segments(int mirror) {
  const auto is_activated = [&](int t) {
    return activates_link_before(view_, mirror, angles_, t, bits_[t].y);
  };
  std::vector<int>& first = first_of_segment_;
  first.assign(view_.slices, 0);
  for (int t = 1; t < view_.slices; ++t) first[t] = is_activated(t) ? first[t - 1] : t;
  // The link that closes a thermal line makes the first segment a continuation of the last.
  const int first_of_last = first.back();
  if (is_activated(0)) std::ranges::replace(first, 0, first_of_last);
  return first;
}

int PlainLineUpdate::reflect_segments(int mirror) {
  const std::vector<int>& first = find_segments(mirror);
  balances_.assign(view_.slices, 0);
  for (int t = 0; t < view_.slices; ++t) {
    if (first[t] == t) balances_[t] += flip_threshold(view_, bits_[t].z);
    balances_[first[t]] +=
        change_in_action(view_, action_at(t, angles_[t]), action_at(t, reflected(mirror, angles_[t])));
    if (!keeps_wells(view_, mirror)) balances_[first[t]] += change_in_links(view_, mirror, angles_, t);
  }
  int flipped = 0;
  for (int t = 0; t < view_.slices; ++t) {
    if (balances_[first[t]] >= 0) continue;
    angles_[t] = static_cast<Angle>(reflected(mirror, angles_[t]));
    ++flipped;
  }
  return flipped;
}

}  // namespace rotorloop::angle
