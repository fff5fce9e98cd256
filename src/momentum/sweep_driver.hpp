// The order of a sweep on the CPU: each colour class of cluster-loops, then the directed loops, then the
// measurements. A driver lasts for one thread's stint, and can stop anywhere between two of these.
#pragma once

#include "core/stopwatch.hpp"
#include "momentum/measure.hpp"
#include "momentum/tables.hpp"

namespace rotorloop::momentum {

/// It does all of a sweep but the directed loops, which its callers each walk in their own way.
class SweepDriver {
 public:
  using UpdateClass = void (*)(const PointTables& tables, const ReplicaView& replica, int colour);

  SweepDriver(const PointTables& tables, UpdateClass update_class, std::uint64_t goal, double seconds)
      : tables_(tables), update_class_(update_class), goal_(goal), seconds_(seconds) {}

  [[nodiscard]] const PointView& view() const { return tables_.view(); }

  /// Takes a replica to where it has directed loops to walk. Returns false if its goal or the end of the
  /// stint comes first.
  bool reach_directed_loops(const ReplicaView& replica);

  /// Counts updates that were made, and returns whether the stint goes on.
  bool spend(int updates);

  /// Spends the stint on one replica. walk(steps) goes on with its directed loops.
  template <class Walk>
  void sample_alone(const ReplicaView& replica, const Walk& walk) {
    constexpr int kStepsAtOnce = 1024;
    while (reach_directed_loops(replica)) {
      walk(kStepsAtOnce);
      if (!spend(kStepsAtOnce)) return;
    }
  }

 private:
  const PointTables& tables_;
  UpdateClass update_class_;
  std::uint64_t goal_;
  double seconds_;
  Stopwatch watch_;
  int updates_since_clock_ = 0;
  bool time_is_up_ = false;
  MeasureScratch scratch_{};
};

}  // namespace rotorloop::momentum
