// One device, and the replicas that it has been given. It loads as many as the device has room for, the
// costliest points first so that small ones fill the end, and starts each replica when it is first loaded.
#pragma once

#include <list>
#include <mutex>

#include "analysis/run_state.hpp"

namespace rotorloop {

/// Lets workers that need a point's tables at the same time build them once. It keeps none alive.
class TableCache {
 public:
  std::shared_ptr<const Tables> tables_for(const Simulation& simulation, const Device& device);

 private:
  std::mutex mutex_;
  std::map<const Simulation*, std::weak_ptr<const Tables>> tables_;
};

/// How far to take the replicas of a point, and what they start from.
struct Goal {
  std::uint64_t sweeps = 0;  ///< Warm-up included.
  bool may_rise = false;     ///< The replicas then stay loaded when they reach it, if there is room.
  const PointState* annealed_from = nullptr;
};

class Worker {
 public:
  Worker(RunState& state, TableCache& tables, const Device& device);

  [[nodiscard]] const Device& device() const { return device_; }

  /// Whether the device could hold one replica of a point, with its tables. Nothing must be loaded.
  [[nodiscard]] bool can_hold(const Simulation& simulation) const {
    return sampler_->room_for(simulation, 1) > 0;
  }

  /// Gives it more replicas of a point, or with none only a new goal for those that it has.
  void assign(std::size_t point, const std::vector<std::uint32_t>& numbers, const Goal& goal);

  /// Loads and advances replicas for about `seconds`, or until there is nothing to do. It returns sooner when
  /// a point reaches its goal, if `until_arrival`. Returns whether any replica moved.
  bool work(double seconds, bool until_arrival);

  /// Whether all its replicas of a point are at their goal. The host's copies of their sums are then current.
  [[nodiscard]] bool has_arrived(std::size_t point) const;

  /// Gives back all its replicas of a point.
  void release(std::size_t point);

  /// Makes the host's copies of all its replicas current.
  void fetch_all();

  /// The sweeps that its replicas have left in the whole job, weighted by their cost.
  [[nodiscard]] double work_left() const;

 private:
  /// Its part of one point.
  struct Task {
    Goal goal;
    std::vector<std::uint32_t> numbers;
    std::vector<std::uint32_t> waiting;  ///< Those behind the goal that are not loaded.
  };

  struct Loaded {
    std::size_t point;
    Batch batch;
    bool resting = false;  ///< At its goal, and its sums are fetched.
  };

  /// Sorts the costliest point first.
  using TaskKey = std::pair<double, std::size_t>;
  [[nodiscard]] TaskKey key_of(std::size_t point) const;

  bool load_next();
  void load(std::size_t point, Task& task, std::size_t count);
  /// Takes in the batches that have reached their goal, and returns how many have just done so.
  int collect();
  [[nodiscard]] bool is_behind() const;
  template <class Choose>
  void unload_if(const Choose& choose);

  RunState& state_;
  TableCache& tables_;
  Device device_;
  std::map<TaskKey, Task> tasks_;
  std::list<Loaded> loaded_;  ///< A list, since a batch must not move.
  std::unique_ptr<Sampler> sampler_;
};

}  // namespace rotorloop
