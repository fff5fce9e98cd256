// Every random number is Philox4x32-10 of (seed and point; replica, sweep, purpose, index), so that
// no thread count, vector width, device or restart can change one.
#pragma once

#include "sampling/portable.hpp"

#ifdef __CUDACC__
#define QUALIFIERS static ROTORLOOP_SHARED  // cuRAND's hook for making its generator portable.
#include <curand_philox4x32_x.h>
#undef QUALIFIERS
#else
#include <Random123/philox.h>
#endif

namespace rotorloop {

/// Every use of random numbers, and what its index counts.
enum class Purpose : std::uint32_t {
  alias_row,    ///< The call; see slot_call(). One stream for each colour class.
  contraction,  ///< The slot. One stream for each colour class.
  directed,     ///< The draws of a sweep's directed loops: 16 bits each, eight to a call.
  tie_break,    ///< The same draws: 16 more bits for each, in case the first do not decide.
  reference,    ///< The slot. One stream for each colour class.
  random_path,  ///< The slot; the sweep counts the passes. One stream for each colour class.
};

struct RandomBits {
  std::uint32_t x, y, z, w;

  [[nodiscard]] ROTORLOOP_SHARED std::uint32_t word(int index) const {
    return (index & 2) != 0 ? ((index & 1) != 0 ? w : z) : ((index & 1) != 0 ? y : x);
  }
  [[nodiscard]] ROTORLOOP_SHARED std::uint64_t low() const { return std::uint64_t{y} << 32 | x; }
  [[nodiscard]] ROTORLOOP_SHARED std::uint64_t high() const { return std::uint64_t{w} << 32 | z; }
};

/// The counter is (index, sweep, purpose and the high bits of both, replica).
struct Stream {
  std::uint32_t key0, key1, y, z, w;

  /// A sweep has 44 bits, and an index 45; `epoch` is the part of the index above 32 bits.
  ROTORLOOP_SHARED Stream(std::uint64_t key, std::uint32_t replica, std::uint64_t sweep, Purpose purpose,
                          int colour, std::uint32_t epoch = 0)
      : key0(static_cast<std::uint32_t>(key)),
        key1(static_cast<std::uint32_t>(key >> 32)),
        y(static_cast<std::uint32_t>(sweep)),
        z(static_cast<std::uint32_t>(sweep >> 32) << 20 | epoch << 7 |
          static_cast<std::uint32_t>(purpose) << 3 | colour),
        w(replica) {}

  ROTORLOOP_SHARED RandomBits operator()(std::uint32_t index) const {
#ifdef __CUDACC__
    const uint4 bits = curand_Philox4x32_10(make_uint4(index, y, z, w), make_uint2(key0, key1));
    return {bits.x, bits.y, bits.z, bits.w};
#else
    const auto bits = philox4x32_R(10, {{index, y, z, w}}, {{key0, key1}});
    return {bits.v[0], bits.v[1], bits.v[2], bits.v[3]};
#endif
  }
};

/// An alias row takes 16 bits, so a call serves eight slots. They are 32 apart, which suits both a
/// warp and a vector: 32 successive calls serve a group of 256 successive slots.
constexpr int kSlotGroup = 256;
ROTORLOOP_SHARED std::uint32_t slot_call(int slot) { return slot / kSlotGroup * 32 + slot % 32; }
ROTORLOOP_SHARED std::uint32_t slot_bits(const RandomBits& bits, int part) {
  return (bits.word(part >> 1) >> (16 * (part & 1))) & 0xFFFF;
}

/// A uniform number in [0, 1).
ROTORLOOP_SHARED double uniform(std::uint32_t bits) { return bits * 0x1p-32; }

}  // namespace rotorloop
