// The action of one bead in the field of the other lines.
//
// An action is tau times an energy, so a bead contributes exp(-action) to the weight of a path. Its two links
// contribute the rest.
#pragma once

#include "angle/point_view.hpp"

namespace rotorloop::angle {

/// Adds J n of one partner to a bead's partner sum, which is the sum of J n over the bonds of its line.
HOST_DEVICE void add_partner(Vector2& sum, const Matrix2& coupling, Vector2 partner) {
  const Vector2 term = coupling.times(partner);
  sum = {sum.x + term.x, sum.y + term.y};
}

/// The V of a bead that points along n, with the partners in `partner_sum` and with its own periodic images.
HOST_DEVICE float interaction(const PointView& view, Vector2 partner_sum, Vector2 n) {
  const Vector2 images = view.bonds.own_coupling.times(n);
  return dot(n, {partner_sum.x + 0.5F * images.x, partner_sum.y + 0.5F * images.y});
}

HOST_DEVICE float bead_action(const PointView& view, Vector2 partner_sum, Vector2 n) {
  return view.updates.tau_g * interaction(view, partner_sum, n) - dot(view.updates.tau_field, n);
}

/// The difference of two actions in fixed point, so that a sum of many is the same in any order.
HOST_DEVICE std::int32_t change_in_action(const PointView& view, float before, float after) {
  return fixed_point(after - before, view.updates.action_scale);
}

}  // namespace rotorloop::angle
