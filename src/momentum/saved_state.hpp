// A replica's state and path as named fields.
#pragma once

#include "core/fields.hpp"
#include "momentum/replica.hpp"

namespace rotorloop::momentum {

void save_state(const PointView& view, const MomentumReplica& replica, Fields& fields);

/// The samplers trust a state blindly, so this throws DamagedData for any that they could not go on from.
void load_state(const PointView& view, const Fields& fields, MomentumReplica& replica);

}  // namespace rotorloop::momentum
