// What takes replicas through whole sweeps on one thread, with the scratch that this needs.
#pragma once

#include <memory>
#include <vector>

#include "angle/phases.hpp"

namespace rotorloop::angle {

class Sweeper {
 public:
  virtual ~Sweeper() = default;

  /// Before the sweeps of a replica, and again whenever anything else may have changed its path.
  virtual void take_up(const PointView& view, const ReplicaView& replica) = 0;
  virtual void sweep(const PointView& view, const ReplicaView& replica) = 0;
};

/// Goes through the phases, bead by bead.
class PlainSweeper final : public Sweeper {
 public:
  void take_up(const PointView& view, const ReplicaView& replica) override;
  void sweep(const PointView& view, const ReplicaView& replica) override;

  [[nodiscard]] PhaseScratch scratch();

 private:
  std::vector<std::int64_t> sums_, totals_;
  std::vector<std::int32_t> parents_;
  std::vector<std::uint32_t> flip_bits_, tie_bits_;
  std::vector<double> for_sweep_end_;
};

/// With the widest vectors that the processor has.
std::unique_ptr<Sweeper> make_vector_sweeper();

}  // namespace rotorloop::angle
