// A replica of the angle basis on the host.
#pragma once

#include "angle/replica_view.hpp"
#include "method/method.hpp"

namespace rotorloop::angle {

class AngleReplica final : public Replica {
 public:
  AngleReplica(const PointView& view, const SumsLayout& layout, std::uint32_t number)
      : Replica(number, layout), path(view.beads()) {}

  [[nodiscard]] std::uint64_t sweeps() const override { return state.sweep; }
  [[nodiscard]] ReplicaView view() { return {&state, path.data(), series.data(), counts.data(), number}; }

  SweepState state;
  std::vector<Angle> path;
};

inline AngleReplica& as_angle(Replica& replica) { return static_cast<AngleReplica&>(replica); }
inline const AngleReplica& as_angle(const Replica& replica) {
  return static_cast<const AngleReplica&>(replica);
}

}  // namespace rotorloop::angle
