// A launch group is a set of replicas that share their launches: the replicas of all points with the same
// LaunchShape that are behind their goal. It lasts until a batch comes or goes, or a goal changes.
#pragma once

#include <memory>
#include <vector>

#include "launch.hpp"
#include "method/method.hpp"

namespace rotorloop::momentum {

/// Who walks the directed loops of a path that fits in shared memory.
enum class Walkers {
  by_number,  ///< Whichever is faster for the number of replicas.
  /// One thread of the block that holds the path walks. Each step is quick, but few are under way at once.
  blocks,
  lanes,  ///< Each lane walks one replica, with all paths in global memory.
};

struct LaunchGroupPlan {
  LaunchShape shape;
  DeviceLimits limits;
  std::vector<DeviceReplica> replicas;
  double steps_in_sweep = 0;  ///< About how many directed-loop steps a replica takes.
  Walkers walkers = Walkers::by_number;
};

class LaunchGroup {
 public:
  virtual ~LaunchGroup() = default;

  /// Works for about `seconds`, waits for the device, and returns whether any replica is still behind.
  bool work(double seconds);

  /// Makes the paths by rows current, which is the form that the host knows.
  virtual void settle() {}

 protected:
  /// `most` limits the amount of work that is queued at once.
  LaunchGroup(const LaunchGroupPlan& plan, int least, int most)
      : shape_(plan.shape),
        replicas_(plan.replicas),
        count_(static_cast<int>(plan.replicas.size())),
        least_(least),
        most_(most),
        amount_(least) {}

  virtual void queue(int amount) = 0;

  /// How many replicas are still behind, once the device has done what was queued.
  virtual std::size_t behind() { return count_behind(replicas_, scratch_); }

  LaunchShape shape_;
  DeviceArray<DeviceReplica> replicas_;
  int count_;

 private:
  DeviceArray<char> scratch_;
  int least_, most_;
  int amount_;  ///< The work that is queued at once, which is fitted to the time allowed.
};

Capacity capacity_for(const LaunchShape& shape, const DeviceLimits& limits);

std::unique_ptr<LaunchGroup> make_launch_group(const LaunchGroupPlan& plan);

}  // namespace rotorloop::momentum
