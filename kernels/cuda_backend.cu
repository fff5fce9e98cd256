// Spreads replicas over the GPUs, and paces the launches.
#include "backend/cuda_backend.hpp"

#include <thrust/count.h>

#include <array>
#include <mutex>

#include "device_batch.cuh"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// Well under the two seconds after which a GPU that drives a display kills a kernel.
constexpr double kLaunchSeconds = 0.15;
constexpr int kFirstBudget = 256, kLargestBudget = 1 << 28;
/// The share of free memory that is used; the runtime and rounded-up allocations take some.
constexpr double kUsableShare = 0.9;

struct Behind {
  __device__ bool operator()(const DeviceChain& chain) const {
    return chain.replica.cursor->sweep < chain.goal;
  }
};

class Gpu {
 public:
  explicit Gpu(int number) : number_(number) {
    select();
    check(cudaDeviceGetAttribute(&shared_limit_, cudaDevAttrMaxSharedMemoryPerBlockOptin, number),
          "asking about shared memory");
    check(cudaDeviceGetAttribute(&texture_limit_, cudaDevAttrMaxTexture1DLinearWidth, number),
          "asking about textures");
  }
  Gpu(const Gpu&) = delete;
  Gpu& operator=(const Gpu&) = delete;
  ~Gpu() { cudaSetDevice(number_); }  // For the members' destructors.

  [[nodiscard]] std::size_t room_for(const PointView& point) const {
    const bool too_wide =
        point.directed() && plaquette_count(point.mmax) * 64 > static_cast<std::size_t>(texture_limit_);
    if (batches_.size() == kMostDevicePoints || too_wide) return 0;
    select();
    std::size_t free = 0, total = 0;
    check(cudaMemGetInfo(&free, &total), "asking about memory");
    const double spare = kUsableShare * static_cast<double>(free) - Tables::bytes(point, TableSet::tuned);
    return static_cast<std::size_t>(std::max(0.0, spare / Replica::bytes(point)));
  }

  /// In sites.
  [[nodiscard]] double load() const {
    double sites = 0;
    for (const auto& [batch, part] : batches_)
      sites += static_cast<double>(part->view().grid.bytes() * part->replicas().size());
    return sites;
  }

  void add(const Batch& batch, std::vector<Replica*> replicas) {
    select();
    batches_.emplace_back(&batch, std::make_unique<DeviceBatch>(*batch.tables, std::move(replicas)));
    budget_ = kFirstBudget;
  }

  void remove(const Batch& batch) {
    select();
    std::erase_if(batches_, [&](const auto& entry) { return entry.first == &batch; });
  }

  void fetch(const Batch& batch, Fetch what) const {
    select();
    for (const auto& [owner, part] : batches_) {
      if (owner == &batch) part->fetch(what);
    }
  }

  void advance(double seconds) {
    const Stopwatch watch;
    static std::array<std::mutex, 64> constant_memory;  // It is shared by all runs in this process.
    const std::lock_guard lock(constant_memory[number_ % constant_memory.size()]);
    select();
    std::vector<PointView> views;
    std::map<LaunchShape, std::vector<DeviceChain>> groups;
    for (const auto& [batch, part] : batches_) {
      for (std::size_t k = 0; k < part->replicas().size(); ++k) {
        if (part->replicas()[k]->cursor.sweep >= batch->goal) continue;
        groups[LaunchShape(part->view(), shared_limit_)].push_back(
            {part->replica(k), batch->goal, static_cast<int>(views.size())});
      }
      views.push_back(part->view());
    }
    if (groups.empty()) return;
    set_points(views);
    std::vector<DeviceChain> all;
    for (const auto& [shape, chains] : groups) all.insert(all.end(), chains.begin(), chains.end());
    const thrust::device_vector<DeviceChain> on_device(all);

    // A higher goal can wake chains that were idle, and the budget was fitted without them.
    if (all.size() > active_)
      budget_ = std::max<int>(kFirstBudget, static_cast<int>(budget_ * active_ / all.size()));
    do {
      const Stopwatch launch;
      const DeviceChain* first = thrust::raw_pointer_cast(on_device.data());
      for (const auto& [shape, chains] : groups) {
        launch_sweeps(shape, first, static_cast<int>(chains.size()), budget_);
        first += chains.size();
      }
      check(cudaDeviceSynchronize(), "sampling");
      const double growth = std::min(4.0, std::min(kLaunchSeconds, seconds) / launch.seconds());
      const std::size_t behind = thrust::count_if(on_device.begin(), on_device.end(), Behind{});
      // A launch that some chains left early says little about how long a full one takes.
      if (growth < 1 || behind == all.size())
        budget_ = static_cast<int>(std::clamp<double>(budget_ * growth, kFirstBudget, kLargestBudget));
      active_ = all.size();
      if (behind < all.size()) break;
    } while (watch.seconds() < seconds);
    for (const auto& [batch, part] : batches_) part->fetch_cursors();
  }

 private:
  void select() const { check(cudaSetDevice(number_), "selecting a device"); }

  int number_;
  int shared_limit_ = 0, texture_limit_ = 0;
  int budget_ = kFirstBudget;
  std::size_t active_ = 0;
  std::vector<std::pair<const Batch*, std::unique_ptr<DeviceBatch>>> batches_;
};

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(const std::vector<GpuInfo>& devices) {
    for (const GpuInfo& device : devices) {
      gpus_.push_back(std::make_unique<Gpu>(device.number));
      hardware_ +=
          (hardware_.empty() ? "GPU " : ", GPU ") + std::to_string(device.number) + " " + device.name;
    }
  }

  [[nodiscard]] std::string name() const override { return "cuda"; }
  [[nodiscard]] std::string hardware() const override { return hardware_; }

  [[nodiscard]] std::size_t room_for(const PointView& point, std::size_t replicas) const override {
    std::size_t room = 0;
    for (const auto& gpu : gpus_) room += gpu->room_for(point);
    return std::min(room, replicas);
  }

  void load(Batch& batch) override {
    const PointView& point = batch.tables->view();
    struct Share {
      double load;
      std::size_t room;
      std::vector<Replica*> replicas;

      [[nodiscard]] std::pair<bool, double> rank() const { return {replicas.size() >= room, load}; }
    };
    std::vector<Share> shares;
    for (const auto& gpu : gpus_) shares.push_back({gpu->load(), gpu->room_for(point), {}});
    for (Replica* replica : batch.replicas) {
      Share& least = *std::min_element(shares.begin(), shares.end(),
                                       [](const Share& a, const Share& b) { return a.rank() < b.rank(); });
      least.replicas.push_back(replica);
      least.load += static_cast<double>(point.grid.bytes());
    }
    for (std::size_t k = 0; k < gpus_.size(); ++k) {
      if (!shares[k].replicas.empty()) gpus_[k]->add(batch, std::move(shares[k].replicas));
    }
    batch.tables.reset();
  }

  void unload(Batch& batch) override {
    for (const auto& gpu : gpus_) gpu->remove(batch);
  }

  void advance(double seconds) override {
    parallel_for(gpus_.size(), gpus_.size(), [&](std::size_t k) { gpus_[k]->advance(seconds); });
  }

  void fetch(Batch& batch, Fetch what) override {
    for (const auto& gpu : gpus_) gpu->fetch(batch, what);
  }

 private:
  std::vector<std::unique_ptr<Gpu>> gpus_;
  std::string hardware_;
};

}  // namespace

GpuList find_gpus() {
  GpuList list;
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver) {
    list.problem =
        "there is no NVIDIA driver, or it is older than CUDA " + std::to_string(CUDART_VERSION / 1000);
  } else if (status != cudaSuccess || count == 0) {
    list.problem = cudaGetErrorString(status == cudaSuccess ? cudaErrorNoDevice : status);
  }
  for (int number = 0; status == cudaSuccess && number < count; ++number) {
    cudaDeviceProp properties{};
    cudaError_t problem = cudaGetDeviceProperties(&properties, number);
    if (problem == cudaSuccess) problem = cudaSetDevice(number);
    if (problem == cudaSuccess) problem = probe_kernels();
    list.gpus.push_back({number, properties.name, properties.major, properties.minor,
                         properties.multiProcessorCount, static_cast<double>(properties.totalGlobalMem),
                         problem == cudaSuccess ? "" : cudaGetErrorString(problem)});
  }
  cudaGetLastError();  // What failed above is reported, and must not surface at a launch.
  return list;
}

std::unique_ptr<Backend> make_cuda_backend(const std::vector<GpuInfo>& devices) {
  return std::make_unique<CudaBackend>(devices);
}

}  // namespace rotorloop
