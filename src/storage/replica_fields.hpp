// A whole replica as named fields: the method's own state, and the sums that every method has.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

/// Only the bins that hold anything are written.
void replica_to_fields(const PointState& point, const Replica& replica, Fields& fields);

/// `columns` are those that the fields were written with. Whatever the method sums today and they lack
/// starts from zero, and its name is added to `missing`. Throws DamagedData.
std::unique_ptr<Replica> replica_from_fields(const PointState& point, std::uint32_t number,
                                             const Fields& fields, const std::vector<std::string>& columns,
                                             std::set<std::string>& missing);

/// The bins of each kind that hold anything after a number of sweeps, warm-up included.
struct UsedBins {
  std::size_t warmup, measured, profiles, evidence;

  UsedBins(const PointState& point, std::uint64_t sweeps);
};

}  // namespace rotorloop
