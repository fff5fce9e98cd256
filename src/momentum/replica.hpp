// A replica on the host, and the paths that it can start from.
#pragma once

#include "method/sums.hpp"
#include "momentum/replica_view.hpp"
#include "momentum/tables.hpp"

namespace rotorloop::momentum {

/// The names of the sums in sums.hpp, with their places.
SumsLayout sums_layout(const PointView& view);

struct MomentumReplica final : Replica {
  SweepState state;
  std::vector<Bead> storage;  ///< The path with its padding.

  /// A replica at the start of its first sweep, with m = 0 everywhere.
  MomentumReplica(const PointView& view, const SumsLayout& layout, std::uint32_t number);

  [[nodiscard]] std::uint64_t sweeps() const override { return state.sweep; }

  [[nodiscard]] Bead* path() { return storage.data() + Grid::kLead; }
  [[nodiscard]] const Bead* path() const { return storage.data() + Grid::kLead; }
  [[nodiscard]] ReplicaView view() { return {&state, path(), series.data(), counts.data(), number}; }
};

inline MomentumReplica& as_momentum(Replica& replica) { return static_cast<MomentumReplica&>(replica); }
inline const MomentumReplica& as_momentum(const Replica& replica) {
  return static_cast<const MomentumReplica&>(replica);
}

/// Scrambles the path with cluster-loop moves that ignore the weights, except to keep them far from zero.
void randomise_path(const PointTables& tables, MomentumReplica& replica);

/// Hands `from`'s path to `to`, unless it would have next to no weight there, as at g = 0.
void hand_over_path(const PointTables& tables, const MomentumReplica& from, MomentumReplica& to);

}  // namespace rotorloop::momentum
