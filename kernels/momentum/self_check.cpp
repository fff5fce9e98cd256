#include "self_check.hpp"

#include <cmath>

#include "launch_group.hpp"
#include "momentum/cluster_loops/update.hpp"
#include "momentum/directed_loops/walker.hpp"
#include "momentum/sweep_driver.hpp"

namespace rotorloop::momentum {
namespace {

constexpr int kTinyRotors = 6, kTinySlices = 4, kTinyReplicas = 2;
/// One sweep of warm-up, and two that are measured.
constexpr std::uint64_t kTinyWarmup = 1, kTinySweeps = 3;

/// The view of a tiny grid. It must be no larger than the real grid, whose size set the units
/// of the estimators.
PointView shrunk(PointView view) {
  const Grid& grid = view.grid;
  view.grid = Grid(std::min(grid.rotors, kTinyRotors), std::min(grid.slices, kTinySlices), grid.thermal,
                   grid.periodic);
  view.first_measured = view.grid.first_free_instant();
  view.measured_instants = view.grid.free_instants();
  view.bins = {.warmup = {1}, .measured = {1}, .profiles = {1}};
  view.warmup = kTinyWarmup;
  return view;
}

std::vector<MomentumReplica> scrambled_replicas(const PointTables& tables) {
  std::vector<MomentumReplica> replicas;
  for (int number = 0; number < kTinyReplicas; ++number)
    randomise_path(tables, replicas.emplace_back(tables.view(), sums_layout(tables.view()), number));
  return replicas;
}

void sample_on_host(const PointTables& tables, MomentumReplica& replica) {
  const auto update = [](const PointTables& own, const ReplicaView& view, int colour) {
    update_class_plainly(own.view(), view, colour);
  };
  SweepDriver(tables, update, kTinySweeps, INFINITY).sample_alone(replica.view(), [&](int steps) {
    walk(tables.view(), replica.view(), TabulatedExits{}, steps);
  });
}

void sample_on_device(const PointView& view, const DeviceLimits& limits, Walkers walkers,
                      std::vector<MomentumReplica>& replicas) {
  // A device that goes wrong may never close a loop. A sound one needs far fewer launches than this.
  constexpr int kMostTries = 200;
  constexpr double kSecondsEach = 1e-3;
  std::vector<Replica*> pointers;
  pointers.reserve(replicas.size());
  for (MomentumReplica& replica : replicas) pointers.push_back(&replica);
  const DeviceBatch batch(view, pointers);
  LaunchGroupPlan plan{LaunchShape(view, limits), limits, {}, 0, walkers};
  batch.list_behind(kTinySweeps, 0, plan.replicas);
  set_points({&view, 1});
  const std::unique_ptr<LaunchGroup> launch_group = make_launch_group(plan);
  for (int tries = 0; tries < kMostTries && launch_group->work(kSecondsEach); ++tries) {
  }
  launch_group->settle();
  batch.fetch_states();
  batch.fetch(Fetch::everything);
}

bool same_state(const MomentumReplica& one, const MomentumReplica& other) {
  return one.state.sweep == other.state.sweep && one.state.total_steps == other.state.total_steps &&
         one.storage == other.storage && one.series == other.series && one.counts == other.counts;
}

}  // namespace

void check_kernels(const PointTables& tables, const DevicePoint& on_device, const DeviceLimits& limits) {
  const PointTables tiny(tables, shrunk(tables.view()));
  const std::vector<MomentumReplica> start = scrambled_replicas(tiny);
  std::vector<MomentumReplica> expected = start;
  for (MomentumReplica& replica : expected) sample_on_host(tiny, replica);

  const auto check = [&](const DeviceLimits& pretended, Walkers walkers, const std::string& kernels) {
    std::vector<MomentumReplica> found = start;
    sample_on_device(shrunk(on_device.view), pretended, walkers, found);
    if (!std::ranges::equal(found, expected, same_state))
      throw std::runtime_error("it failed its check: its results " + kernels + " do not match the CPU's");
  };
  check(limits, Walkers::blocks, "in shared memory");
  if (tables.view().has_directed_loops()) check(limits, Walkers::lanes, "with a lane to a replica");
  check({limits.multiprocessors, 0}, Walkers::lanes, "in global memory");
}

}  // namespace rotorloop::momentum
