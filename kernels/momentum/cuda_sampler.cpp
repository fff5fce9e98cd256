// The sampler for one GPU: it keeps batches on the device, and paces the launches.
#include <array>
#include <mutex>

#include "core/stopwatch.hpp"
#include "device_batch.hpp"
#include "momentum/directed_loops/exit_flows.hpp"
#include "momentum/samplers.hpp"
#include "momentum/simulation.hpp"
#include "sweep.hpp"

namespace rotorloop::momentum {
namespace {

/// Well under the two seconds after which a GPU that drives a display kills a kernel.
constexpr double kLaunchSeconds = 0.15;
/// A launch's budget starts small, and is then fitted to that time, growing by at most this factor at once.
constexpr int kFirstBudget = 256, kLargestBudget = 1 << 28;
constexpr double kMostGrowth = 4;
/// The share of free memory that is used; the runtime and rounded-up allocations take some.
constexpr double kUsableShare = 0.9;

/// A device's constant memory is shared by all runs in this process.
std::mutex& constant_memory_of(int device) {
  static std::array<std::mutex, 64> mutexes;
  return mutexes[device % mutexes.size()];
}

class CudaSampler final : public Sampler {
 public:
  explicit CudaSampler(const Device& device) : number_(device.gpu.number) {
    select();
    check_cuda(cudaDeviceGetAttribute(&shared_limit_, cudaDevAttrMaxSharedMemoryPerBlockOptin, number_),
               "asking about shared memory");
    check_cuda(cudaDeviceGetAttribute(&texture_limit_, cudaDevAttrMaxTexture1DLinearWidth, number_),
               "asking about textures");
  }
  CudaSampler(const CudaSampler&) = delete;
  CudaSampler& operator=(const CudaSampler&) = delete;
  ~CudaSampler() override { cudaSetDevice(number_); }  // For the members' destructors.

  [[nodiscard]] std::size_t room_for(const Simulation& simulation, std::size_t replicas) const override {
    const PointView& view = static_cast<const MomentumSimulation&>(simulation).view();
    const bool too_wide =
        view.has_directed_loops() && exit_rows_size(view) > static_cast<std::size_t>(texture_limit_);
    if (batches_.size() == kMostDevicePoints || too_wide) return 0;
    select();
    std::size_t free = 0, total = 0;
    check_cuda(cudaMemGetInfo(&free, &total), "asking about memory");
    const Cost cost = simulation.cost();
    const double spare = kUsableShare * static_cast<double>(free) - cost.table_bytes;
    return std::min(replicas, static_cast<std::size_t>(std::max(0.0, spare / cost.replica_bytes)));
  }

  void load(Batch& batch) override {
    select();
    batches_.emplace_back(batch, std::make_shared<DevicePoint>(tables_of(batch)));
    batch.tables.reset();
    budget_ = kFirstBudget;
  }

  void unload(Batch& batch) override {
    select();
    batches_.remove_if([&](const DeviceBatch& loaded) { return &loaded.batch() == &batch; });
  }

  void fetch(Batch& batch, Fetch what) override {
    select();
    for (const DeviceBatch& loaded : batches_) {
      if (&loaded.batch() == &batch) loaded.fetch(what);
    }
  }

  void advance(double seconds) override {
    const Stopwatch watch;
    const std::lock_guard lock(constant_memory_of(number_));
    select();
    std::vector<PointView> views;
    std::map<LaunchShape, std::vector<DeviceReplica>> groups;
    for (const DeviceBatch& loaded : batches_) {
      const Batch& batch = loaded.batch();
      const LaunchShape shape(loaded.point()->view, shared_limit_);
      for (std::size_t k = 0; k < batch.replicas.size(); ++k) {
        if (batch.replicas[k]->sweeps() < batch.goal)
          groups[shape].push_back(loaded.replica(k, static_cast<int>(views.size())));
      }
      views.push_back(loaded.point()->view);
    }
    if (groups.empty()) return;
    set_points(views);
    std::vector<DeviceReplica> all;
    for (const auto& [shape, replicas] : groups) all.insert(all.end(), replicas.begin(), replicas.end());
    const DeviceArray<DeviceReplica> on_device(all);

    // A higher goal can wake replicas that were idle, and the budget was fitted without them.
    if (all.size() > active_)
      budget_ = std::max<int>(kFirstBudget, static_cast<int>(budget_ * active_ / all.size()));
    active_ = all.size();
    bool all_behind = true;
    do {
      const Stopwatch launch;
      const DeviceReplica* first = on_device.data();
      for (const auto& [shape, replicas] : groups) {
        launch_sweeps(shape, first, static_cast<int>(replicas.size()), budget_);
        first += replicas.size();
      }
      check_cuda(cudaDeviceSynchronize(), "sampling");
      const double growth = std::min(kMostGrowth, std::min(kLaunchSeconds, seconds) / launch.seconds());
      all_behind = count_behind(on_device, scratch_) == all.size();
      // A launch that some replicas left early says little about how long a full one takes.
      if (growth < 1 || all_behind)
        budget_ = static_cast<int>(std::clamp<double>(budget_ * growth, kFirstBudget, kLargestBudget));
    } while (all_behind && watch.seconds() < seconds);
    for (const DeviceBatch& loaded : batches_) loaded.fetch_cursors();
  }

 private:
  void select() const { check_cuda(cudaSetDevice(number_), "selecting a device"); }

  int number_;
  int shared_limit_ = 0, texture_limit_ = 0;
  int budget_ = kFirstBudget;
  std::size_t active_ = 0;  ///< The replicas that the budget was fitted to.
  std::list<DeviceBatch> batches_;
  DeviceArray<char> scratch_;
};

}  // namespace

std::unique_ptr<Sampler> make_cuda_sampler(const Device& device) {
  return std::make_unique<CudaSampler>(device);
}

}  // namespace rotorloop::momentum
