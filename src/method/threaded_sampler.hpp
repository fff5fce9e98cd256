// The part of a CPU sampler that is the same for every method: it shares the loaded replicas among threads.
//
// A thread takes a few replicas of one point for a stint of some tens of milliseconds, and then chooses
// again. It always takes those with the most time left, so that all finish together however much the
// points differ in cost.
#pragma once

#include <span>

#include "method/method.hpp"

namespace rotorloop {

class ThreadedSampler : public Sampler {
 public:
  explicit ThreadedSampler(int threads) : threads_(threads) {}

  [[nodiscard]] std::size_t room_for(const Simulation& simulation, std::size_t replicas) const override;
  [[nodiscard]] Capacity capacity(const Simulation& simulation) const override {
    return {threads_, threads_ * simulation.cost().replicas_per_thread};
  }
  void load(Batch& batch) override;
  void unload(Batch& batch) override;
  void advance(double seconds) override;
  void fetch(Batch& /*batch*/, Fetch /*what*/) override {}  // The replicas never leave the host.

 protected:
  /// A method overrides this if its stints are costly to begin.
  [[nodiscard]] virtual double least_stint_seconds(const Batch& /*batch*/) const { return 0; }

  /// Advances up to Cost::replicas_per_thread replicas of `batch` towards its goal, for about `seconds`.
  /// Threads call it side by side.
  virtual void sample(const Batch& batch, std::span<Replica* const> replicas, double seconds) const = 0;

 private:
  class Queue;

  struct Loaded {
    Batch* batch;
    std::vector<double> seconds_per_sweep;  ///< The pace of each replica in its last stint.
  };

  std::size_t threads_;
  std::vector<Loaded> loaded_;
};

}  // namespace rotorloop
