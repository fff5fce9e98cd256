// Times a backend on replicas in equilibrium. Both `rotorloop bench` and bench/ use this.
#pragma once

#include "backend/backend.hpp"

namespace rotorloop {

/// The paper's chain with cluster-loops alone, 16 replicas and no run folder.
Job paper_job(double g);

struct Throughput {
  double seconds = 0, loops = 0, steps = 0;
};

class TimedRun {
 public:
  /// Loads all points of `job`, whose warm-up the tuned CPU sampler does first.
  TimedRun(const Job& job, std::unique_ptr<Backend> backend);

  /// Samples and measures, as a run does.
  Throughput advance(double seconds);

 private:
  [[nodiscard]] Throughput totals() const;

  std::vector<PointView> views_;
  std::vector<std::vector<Replica>> replicas_;
  std::vector<Batch> batches_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace rotorloop
