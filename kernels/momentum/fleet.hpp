// A fleet is the replicas that share their launches: those of all points with the same LaunchShape that are
// behind their goal. It lasts until a batch comes or goes, or a goal changes.
#pragma once

#include <memory>
#include <vector>

#include "launch.hpp"
#include "method/method.hpp"

namespace rotorloop::momentum {

/// Who walks the directed loops of a path that fits in shared memory.
enum class Walkers {
  by_number,  ///< Whichever is faster for the number of replicas.
  blocks,  ///< One thread of the block that holds the path. A step is quick, but few are under way at once.
  lanes,   ///< A lane to a replica, with all paths in global memory.
};

struct FleetPlan {
  LaunchShape shape;
  DeviceLimits limits;
  std::vector<DeviceReplica> replicas;
  double steps_in_sweep = 0;  ///< About how many directed-loop steps a replica takes.
  Walkers walkers = Walkers::by_number;
};

class Fleet {
 public:
  virtual ~Fleet() = default;

  /// Works for about `seconds`, waits for the device, and returns whether any replica is still behind.
  bool work(double seconds);

  /// Makes the paths by rows current, which is the form that the host knows.
  virtual void settle() {}

 protected:
  /// `most` limits the amount of work that is queued at once.
  Fleet(int least, int most) : least_(least), most_(most), amount_(least) {}

  /// Queues an amount of work, waits for it, and returns how many replicas are still behind.
  virtual std::size_t run(int amount) = 0;

 private:
  int least_, most_;
  int amount_;  ///< Fitted to the time that is asked for.
};

Capacity capacity_for(const LaunchShape& shape, const DeviceLimits& limits);

std::unique_ptr<Fleet> make_fleet(const FleetPlan& plan);

}  // namespace rotorloop::momentum
