// Device memory and textures for the replicas of one point on one device.
#pragma once

#include <thrust/device_vector.h>

#include <map>
#include <memory>
#include <vector>

#include "backend/backend.hpp"
#include "sweep.cuh"

namespace rotorloop {

/// The device on which it was made must be current for every call, the destructor included.
class DeviceBatch {
 public:
  DeviceBatch(const Tables& tables, std::vector<Replica*> replicas)
      : view_(tables.view()), replicas_(std::move(replicas)) {
    view_.each_table([&](auto& table) { upload(table); });
    paths_ = gather<Site>([](Replica& r) { return std::span(r.storage); });
    series_ = gather<double>([](Replica& r) { return std::span(r.series); });
    counts_ = gather<std::int64_t>([](Replica& r) { return std::span(r.counts); });
    cursors_ = gather<Cursor>([](Replica& r) { return std::span(&r.cursor, 1); });
  }

  /// With textures for tables.
  [[nodiscard]] const PointView& view() const { return view_; }
  [[nodiscard]] const std::vector<Replica*>& replicas() const { return replicas_; }

  [[nodiscard]] ReplicaView replica(std::size_t k) {
    const auto share = [&](auto& buffer) {
      return thrust::raw_pointer_cast(buffer.data()) + k * (buffer.size() / replicas_.size());
    };
    return {share(cursors_), share(paths_) + Grid::kLead, share(series_), share(counts_),
            replicas_[k]->number};
  }

  void fetch_cursors() const {
    scatter(cursors_, [](Replica& r) { return &r.cursor; });
  }

  void fetch(Fetch what) const {
    scatter(series_, [](Replica& r) { return r.series.data(); });
    scatter(counts_, [](Replica& r) { return r.counts.data(); });
    if (what == Fetch::sums_and_paths) scatter(paths_, [](Replica& r) { return r.storage.data(); });
  }

 private:
  class Texture {
   public:
    Texture(void* data, std::size_t bytes, const cudaChannelFormatDesc& format) {
      cudaResourceDesc resource{};
      resource.resType = cudaResourceTypeLinear;
      resource.res.linear = {data, format, bytes};
      const cudaTextureDesc description{};
      check(cudaCreateTextureObject(&handle_, &resource, &description, nullptr), "creating a texture");
    }
    Texture(const Texture&) = delete;
    Texture& operator=(const Texture&) = delete;
    ~Texture() { cudaDestroyTextureObject(handle_); }

    [[nodiscard]] cudaTextureObject_t handle() const { return handle_; }

   private:
    cudaTextureObject_t handle_ = 0;
  };

  template <class T>
  void upload(Table<T>& table) {
    if (table.size == 0) return;
    const auto* bytes = reinterpret_cast<const Site*>(table.data);
    const std::size_t size = table.size * sizeof(T);
    auto& buffer =
        tables_.try_emplace(bytes, bytes, bytes + size).first->second;  // Two tables may share memory.
    const auto format = cudaCreateChannelDesc<std::conditional_t<sizeof(T) == 8, uint2, T>>();
    textures_.push_back(std::make_unique<Texture>(thrust::raw_pointer_cast(buffer.data()), size, format));
    table = {nullptr, textures_.back()->handle(), table.size};
  }

  template <class T, class Part>
  thrust::device_vector<T> gather(const Part& part) const {
    std::vector<T> all;
    all.reserve(part(*replicas_.front()).size() * replicas_.size());
    for (Replica* replica : replicas_) all.insert(all.end(), part(*replica).begin(), part(*replica).end());
    return thrust::device_vector<T>(all);
  }

  template <class T, class Part>
  void scatter(const thrust::device_vector<T>& buffer, const Part& part) const {
    std::vector<T> all(buffer.size());
    thrust::copy(buffer.begin(), buffer.end(), all.begin());
    const std::size_t each = all.size() / replicas_.size();
    for (std::size_t k = 0; k < replicas_.size(); ++k) std::copy_n(&all[k * each], each, part(*replicas_[k]));
  }

  PointView view_;
  std::vector<Replica*> replicas_;
  std::map<const Site*, thrust::device_vector<Site>> tables_;
  std::vector<std::unique_ptr<Texture>> textures_;
  thrust::device_vector<Site> paths_;
  thrust::device_vector<double> series_;
  thrust::device_vector<std::int64_t> counts_;
  thrust::device_vector<Cursor> cursors_;
};

}  // namespace rotorloop
