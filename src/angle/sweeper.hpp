// A Sweeper takes replicas through whole sweeps on one thread, and owns the scratch memory for that.
#pragma once

#include <memory>

#include "angle/replica_view.hpp"
#include "angle/tables.hpp"

namespace rotorloop::angle {

class Sweeper {
 public:
  virtual ~Sweeper() = default;

  /// Must be called before the sweeps of a replica, and again if anything else may have changed its path.
  virtual void take_up(const PointTables& tables, const ReplicaView& replica) = 0;
  virtual void sweep(const PointView& view, const ReplicaView& replica) = 0;
};

std::unique_ptr<Sweeper> make_reference_sweeper();

/// The tuned sweeper, with the widest vectors that the processor has.
std::unique_ptr<Sweeper> make_vector_sweeper();

}  // namespace rotorloop::angle
