#pragma once

#include "sampling/measure.hpp"
#include "sampling/tables.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {

/// A replica that a thread is advancing.
struct Chain {
  const Tables* tables;
  ReplicaView replica;
  std::uint64_t goal;
};

/// A thread's time with some chains. It does all of a sweep but the directed loops.
class Turn {
 public:
  using UpdateClass = void (*)(const Chain& chain, int colour);

  Turn(double seconds, UpdateClass update_class) : seconds_(seconds), update_class_(update_class) {}

  /// Takes a chain to where it has directed loops to walk. Returns false if its goal or the end of the
  /// turn comes first.
  bool reach_loops(const Chain& chain);

  /// Counts updates done, and returns whether the turn goes on.
  bool spend(int updates);

  /// Spends the turn on one chain. walk(steps) goes on with its directed loops.
  template <class Walk>
  void sample_alone(const Chain& chain, const Walk& walk) {
    constexpr int kSteps = 1024;
    while (reach_loops(chain)) {
      walk(kSteps);
      if (!spend(kSteps)) return;
    }
  }

 private:
  Stopwatch watch_;
  double seconds_;
  UpdateClass update_class_;
  int unclocked_ = 0;  ///< Updates since the clock was read, which tiny sweeps cannot afford each time.
  bool over_ = false;
  MeasureScratch scratch_{};
};

}  // namespace rotorloop
