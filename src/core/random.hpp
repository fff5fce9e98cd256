// Random numbers that do not depend on who asks for them, or when.
//
// There is no generator with a state. Every number is the function Philox4x32-10 (Salmon et al., SC
// 2011) of a key, which stands for the seed and the point, and of a counter that says what the number is
// for: the replica, the sweep, a purpose and an index. So no thread count, vector width, device or
// restart can change one.
#pragma once

#include "core/portable.hpp"

#ifdef __CUDACC__
#define QUALIFIERS static HOST_DEVICE  // cuRAND's hook for making its generator portable.
#include <curand_philox4x32_x.h>
#undef QUALIFIERS
#else
#include <Random123/philox.h>
#endif

namespace rotorloop {

/// The 128 bits of one call of Philox.
struct RandomBits {
  static constexpr int kShortDraws = 8;  ///< A short draw has 16 bits.

  std::uint32_t x, y, z, w;

  [[nodiscard]] HOST_DEVICE std::uint64_t low() const { return std::uint64_t{y} << 32 | x; }
  [[nodiscard]] HOST_DEVICE std::uint64_t high() const { return std::uint64_t{w} << 32 | z; }

  /// Returns one of the short draws. It selects among the words, because indexing them would push them out of
  /// a GPU's registers.
  [[nodiscard]] HOST_DEVICE std::uint32_t short_draw(int index) const {
    const bool odd_word = (index & 2) != 0;
    const std::uint32_t word = (index & 4) != 0 ? (odd_word ? w : z) : (odd_word ? y : x);
    return (word >> (16 * (index & 1))) & 0xFFFF;
  }

  /// Moves each short draw down by one, so that the second becomes the first.
  HOST_DEVICE void drop_short_draw() {
    const auto shifted = [](std::uint32_t low, std::uint32_t high) {
#ifdef __CUDA_ARCH__
      return __funnelshift_r(low, high, 16);
#else
      return low >> 16 | high << 16;
#endif
    };
    x = shifted(x, y);
    y = shifted(y, z);
    z = shifted(z, w);
    w = w >> 16;
  }
};

/// What a stream is for within one sweep of one replica. Each method numbers its own purposes.
struct StreamLabel {
  std::uint32_t purpose = 0;  ///< Below 16.
  std::uint32_t group = 0;    ///< Below 8: a colour class, for instance.
  std::uint32_t epoch = 0;    ///< Below 8192: for a stream that needs more than 2^32 calls.
};

/// A sequence of calls, which differ in the first word of the counter. `y`, `z` and `w` are the others.
struct Stream {
  std::uint32_t key0, key1, y, z, w;

  /// `sweep` is below 2^44. Its high bits share a word with the label.
  HOST_DEVICE Stream(std::uint64_t key, std::uint32_t replica, std::uint64_t sweep, const StreamLabel& label)
      : key0(static_cast<std::uint32_t>(key)),
        key1(static_cast<std::uint32_t>(key >> 32)),
        y(static_cast<std::uint32_t>(sweep)),
        z(static_cast<std::uint32_t>(sweep >> 32) << 20 | label.epoch << 7 | label.purpose << 3 |
          label.group),
        w(replica) {}

  HOST_DEVICE RandomBits operator()(std::uint32_t call) const {
#ifdef __CUDACC__
    const uint4 bits = curand_Philox4x32_10(make_uint4(call, y, z, w), make_uint2(key0, key1));
    return {bits.x, bits.y, bits.z, bits.w};
#else
    const auto bits = philox4x32_R(10, {{call, y, z, w}}, {{key0, key1}});
    return {bits.v[0], bits.v[1], bits.v[2], bits.v[3]};
#endif
  }
};

/// A uniform number in [0, 1).
HOST_DEVICE double uniform(std::uint32_t bits) { return bits * 0x1p-32; }

/// A uniform whole number below `range`.
HOST_DEVICE int uniform_below(std::uint32_t bits, int range) {
  return static_cast<int>(std::uint64_t{bits} * range >> 32);
}

}  // namespace rotorloop
