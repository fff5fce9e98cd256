// Which replicas a rank samples, in what order, and how far.
#pragma once

#include <list>

#include "backend/backend.hpp"
#include "results/run_state.hpp"

namespace rotorloop {

/// With --anneal, the point whose final paths each point starts from; otherwise, and for the highest
/// g, -1.
std::vector<int> anneal_sources(const RunState& state);

/// Raises a run's sweeps. An annealed point whose source will now end on other paths starts again;
/// returns how many do.
int extend(RunState& state, std::uint64_t sweeps);

class Scheduler {
 public:
  Scheduler(RunState& state, Backend& backend, int rank, int ranks, int threads);

  /// A replica stays with one rank through an annealed scan.
  [[nodiscard]] int owner(std::size_t point, std::size_t replica) const {
    return static_cast<int>((points_[point].family * state_.job.replicas + replica) % ranks_);
  }

  /// Loads and advances replicas for about `seconds`, or until there is nothing to do. Returns whether any
  /// moved.
  bool work(double seconds);

  /// The points whose replicas on this rank have reached their goal since the last call.
  std::vector<std::size_t> take_arrivals();

  /// Whether a point's goal is one at which --target-error is looked at.
  [[nodiscard]] bool at_milestone(std::size_t point) const;

  /// Once all ranks have arrived: ends a point, or sets its next goal.
  void pass_goal(std::size_t point, bool target_met);

  /// Makes the host's copies of all loaded replicas current.
  void fetch_all();

  [[nodiscard]] bool finished() const { return done_ == points_.size(); }

  /// This rank's sweeps so far and in all, weighted by the size of their paths.
  [[nodiscard]] std::pair<double, double> progress() const;

 private:
  enum class Stage { blocked, sampling, arrived, done };

  struct Plan {
    Stage stage = Stage::blocked;
    int source = -1, successor = -1;
    std::size_t family = 0;
    std::uint64_t goal = 0;  ///< In measured sweeps.
    std::vector<std::uint32_t> mine;
    std::vector<std::uint32_t> waiting;  ///< Those behind the goal that are not loaded.
    int loaded = 0;                      ///< Batches.
  };

  struct Loaded {
    std::size_t point;
    Batch batch;
  };

  void set_goal(std::size_t point);
  bool load_next();
  bool collect();
  void release(std::size_t point);

  RunState& state_;
  Backend& backend_;
  std::size_t ranks_;
  int threads_;
  std::vector<Plan> points_;
  std::vector<std::size_t> order_;  ///< The costliest first, so that small ones fill the end.
  std::list<Loaded> loaded_;
  std::vector<std::size_t> arrivals_;
  std::size_t done_ = 0;
};

}  // namespace rotorloop
