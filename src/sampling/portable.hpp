// What lets the sampling rules be written once for host and device.
#pragma once

#include <cstdint>
#include <cstring>

#ifdef __CUDACC__
#define ROTORLOOP_SHARED __host__ __device__ __forceinline__
#else
#define ROTORLOOP_SHARED inline __attribute__((always_inline))
#endif

namespace rotorloop {

template <class T>
ROTORLOOP_SHARED T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
ROTORLOOP_SHARED T larger(T a, T b) {
  return a < b ? b : a;
}

template <class To, class From>
ROTORLOOP_SHARED To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

/// The same value, of which the optimiser then knows nothing.
template <class T>
ROTORLOOP_SHARED T opaque(T value) {
  asm("" : "+r"(value));
  return value;
}

/// floor(fraction * range / 2^64): a uniform draw below `range`.
ROTORLOOP_SHARED std::int64_t scale_down(std::uint64_t fraction, std::int64_t range) {
#ifdef __CUDA_ARCH__
  return static_cast<std::int64_t>(__umul64hi(fraction, range));
#else
  return static_cast<std::int64_t>(static_cast<__uint128_t>(fraction) * static_cast<std::uint64_t>(range) >>
                                   64);
#endif
}

/// 2^64 / divisor, rounded up. With it, scale_down() divides.
constexpr std::uint64_t reciprocal_of(std::uint64_t divisor) { return ~std::uint64_t{0} / divisor + 1; }

/// A read-only table: an array on the host, a texture on the device.
template <class T>
struct Table {
  const T* data = nullptr;
  std::uint64_t texture = 0;
  std::uint32_t size = 0;

  ROTORLOOP_SHARED T operator[](std::uint32_t index) const {
#ifdef __CUDA_ARCH__
    if constexpr (sizeof(T) <= 4) {
      return tex1Dfetch<T>(texture, static_cast<int>(index));
    } else {
      return same_bits<T>(tex1Dfetch<uint2>(texture, static_cast<int>(index)));
    }
#else
    return data[index];
#endif
  }
};

/// Work that many threads can share is written against a team: warps of lanes. This is the team of
/// one; kernels/team.cuh has the GPU's. Teams add integers only, so their size cannot change a bit.
struct Solo {
  static constexpr int kLanes = 1;
  static int lane() { return 0; }
  static int warp() { return 0; }
  static int warps() { return 1; }
  static int member() { return 0; }
  static int members() { return 1; }
  static void sync_warp() {}
  static void sync() {}

  template <class T>
  static T warp_sum(T value) {
    return value;
  }
  static std::int64_t warp_max(std::int64_t value) { return value; }
  static void add(std::int64_t* total, std::int64_t value) { *total += value; }

  /// Shares the cells of a rectangle among the lanes.
  template <class Work>
  static void each_cell(int rows, int columns, const Work& work) {
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) work(row, column);
    }
  }

  /// The first index at which the running sum of `weights` exceeds `target`.
  static int find(const std::int64_t* weights, int /*count*/, std::int64_t target) {
    int index = 0;
    while ((target -= weights[index]) >= 0) ++index;
    return index;
  }
};

}  // namespace rotorloop
