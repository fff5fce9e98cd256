// Which points a rank samples, with which of their replicas, and how far.
//
// A point is blocked until the one that it is annealed from is done. It is then sampled up to a goal: the end
// of the run, or the next milestone at which --target-error is looked at. When it has arrived there on every
// rank, it is done or gets its next goal.
#pragma once

#include "scheduling/device_pool.hpp"

namespace rotorloop {

class Scheduler {
 public:
  Scheduler(RunState& state, DevicePool& pool, int rank, int ranks);

  /// The replicas of a point that a rank samples. A replica stays with the same rank through
  /// an annealed scan.
  [[nodiscard]] std::vector<std::uint32_t> replicas_of(int rank, std::size_t point) const;

  /// Sets the first goals, once the replicas of a resumed run are in place.
  void begin();

  /// Samples for about `seconds`, or until there is nothing to do. Returns whether any replica moved.
  bool work(double seconds);

  /// The points whose replicas on this rank have reached their goal since the last call.
  std::vector<std::size_t> take_arrivals();

  /// Whether a point's goal is one at which --target-error is looked at.
  [[nodiscard]] bool at_milestone(std::size_t point) const;

  /// Once all ranks have arrived: ends a point, or sets its next goal.
  void pass_goal(std::size_t point, bool target_met);

  [[nodiscard]] bool finished() const { return done_ == courses_.size(); }

  struct Amount {
    double done = 0, all = 0;  ///< This rank's sweeps so far and in all, weighted by their cost.
    double bytes = 0;          ///< The bytes that a checkpoint of its replicas would take.
  };
  [[nodiscard]] Amount progress() const;

 private:
  struct Course {
    std::size_t line = 0;  ///< The point's series among the annealing_lines().
    std::optional<std::size_t> source, successor;
    std::vector<std::uint32_t> mine;
    std::uint64_t goal = 0;  ///< In measured sweeps.
  };

  Goal next_goal(std::size_t point);
  void unblock(std::size_t point);

  RunState& state_;
  DevicePool& pool_;
  int ranks_;
  std::vector<Course> courses_;
  std::vector<std::size_t> sampling_;  ///< The points that are on their way to a goal.
  std::size_t done_ = 0;
};

}  // namespace rotorloop
