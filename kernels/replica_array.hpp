// One part of many replicas, such as their paths, side by side in a GPU's memory.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "device_memory.hpp"
#include "method/sums.hpp"

namespace rotorloop {

template <class T>
class ReplicaArray {
 public:
  /// Returns a replica's part on the host, which must be equally long for all replicas.
  using Part = std::span<T> (*)(Replica& replica);

  /// Uploads the parts. `replicas` must outlive it.
  ReplicaArray(std::span<Replica* const> replicas, Part part)
      : replicas_(replicas),
        part_(part),
        each_(part(*replicas.front()).size()),
        array_(each_ * replicas.size()) {
    each_chunk([&](std::size_t first, std::size_t count, std::span<T> staging) {
      for (std::size_t k = 0; k < count; ++k)
        std::ranges::copy(part_(*replicas_[first + k]), &staging[k * each_]);
      array_.upload(first * each_, staging);
    });
  }

  /// The address of a replica's part on the device.
  [[nodiscard]] T* of(std::size_t replica) const { return array_.data() + replica * each_; }

  /// Makes the host's parts current.
  void download() const {
    each_chunk([&](std::size_t first, std::size_t count, std::span<T> staging) {
      array_.download(first * each_, staging);
      for (std::size_t k = 0; k < count; ++k)
        std::copy_n(&staging[k * each_], each_, part_(*replicas_[first + k]).data());
    });
  }

 private:
  /// Copies in chunks of replicas, because a copy for each would be slow, and one for all would double
  /// the host's memory.
  template <class Copy>
  void each_chunk(const Copy& copy) const {
    constexpr std::size_t kChunkBytes = 16 << 20;
    const std::size_t most = std::clamp<std::size_t>(kChunkBytes / (each_ * sizeof(T)), 1, replicas_.size());
    std::vector<T> staging(most * each_);
    for (std::size_t first = 0; first < replicas_.size(); first += most) {
      const std::size_t count = std::min(most, replicas_.size() - first);
      copy(first, count, std::span(staging).first(count * each_));
    }
  }

  std::span<Replica* const> replicas_;
  Part part_;
  std::size_t each_;
  DeviceArray<T> array_;
};

}  // namespace rotorloop
