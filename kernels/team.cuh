// A thread block as a team. See core/team.hpp for the operations.
#pragma once

#include <cstdint>

namespace rotorloop {

struct BlockTeam {
  static constexpr int kLanes = 32;
  static constexpr unsigned kAllLanes = 0xFFFFFFFF;

  __device__ static int lane() { return static_cast<int>(threadIdx.x % kLanes); }
  __device__ static int warp() { return static_cast<int>(threadIdx.x / kLanes); }
  __device__ static int warps() { return static_cast<int>(blockDim.x / kLanes); }
  __device__ static int member() { return static_cast<int>(threadIdx.x); }
  __device__ static int members() { return static_cast<int>(blockDim.x); }
  __device__ static void sync_warp() { __syncwarp(); }
  __device__ static void sync() { __syncthreads(); }

  template <class T>
  __device__ static T warp_sum(T value) {
    for (int offset = kLanes / 2; offset > 0; offset /= 2) value += __shfl_xor_sync(kAllLanes, value, offset);
    return value;
  }

#if __CUDA_ARCH__ >= 800
  __device__ static int warp_sum(int value) { return __reduce_add_sync(kAllLanes, value); }
#endif

  __device__ static std::int64_t warp_max(std::int64_t value) {
    for (int offset = kLanes / 2; offset > 0; offset /= 2)
      value = max(value, __shfl_xor_sync(kAllLanes, value, offset));
    return value;
  }

  __device__ static void add(std::int64_t* total, std::int64_t value) {
    atomicAdd(reinterpret_cast<unsigned long long*>(total), static_cast<unsigned long long>(value));
  }

  template <class Work>
  __device__ static void each_cell(int rows, int columns, const Work& work) {
    for (int cell = lane(); cell < rows * columns; cell += kLanes) {
      const int row = static_cast<int>(static_cast<unsigned>(cell) / columns);
      work(row, cell - row * columns);
    }
  }

  /// Each lane reads only the weights that it wrote: every 32nd.
  __device__ static int find(const std::int64_t* weights, int count, std::int64_t target) {
    for (int first = 0;; first += kLanes) {
      std::int64_t sum = first + lane() < count ? weights[first + lane()] : 0;
      for (int offset = 1; offset < kLanes; offset *= 2) {
        const std::int64_t before = __shfl_up_sync(kAllLanes, sum, offset);
        if (lane() >= offset) sum += before;
      }
      const unsigned past = __ballot_sync(kAllLanes, sum > target);
      if (past != 0) return first + __ffs(static_cast<int>(past)) - 1;
      target -= __shfl_sync(kAllLanes, sum, kLanes - 1);
    }
  }
};

}  // namespace rotorloop
