// Philox on vectors, for code that Highway compiles once for each instruction set. It gives exactly the
// bits of Stream in random.hpp.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_VECTOR_PHILOX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_VECTOR_PHILOX_INL
#undef ROTORLOOP_VECTOR_PHILOX_INL
#else
#define ROTORLOOP_VECTOR_PHILOX_INL
#endif

#include <hwy/highway.h>

#include <array>

#include "core/random.hpp"

#if HWY_TARGET != HWY_SCALAR
HWY_BEFORE_NAMESPACE();
namespace rotorloop::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A vector of 32-bit words, and the same bits as lanes of other widths.
constexpr int kMostLanes = 16;
using Words = hn::CappedTag<std::uint32_t, kMostLanes>;
using Vector = hn::Vec<Words>;
constexpr Words kWords;
constexpr hn::Repartition<std::uint8_t, Words> kBytes;
constexpr hn::Repartition<std::uint16_t, Words> kHalves;
constexpr hn::Repartition<std::uint64_t, Words> kWide;

HWY_INLINE int lanes() { return static_cast<int>(hn::Lanes(kWords)); }
HWY_INLINE Vector broadcast(std::uint32_t value) { return hn::Set(kWords, value); }

// The constants that define Philox4x32-10.
constexpr int kPhiloxRounds = 10;
constexpr std::uint32_t kPhiloxMultiplier0 = 0xD2511F53, kPhiloxMultiplier1 = 0xCD9E8D57;
constexpr std::uint32_t kPhiloxKeyStep0 = 0x9E3779B9, kPhiloxKeyStep1 = 0xBB67AE85;

/// Processors multiply 32 bits into 64 only in the even lanes. So each even lane holds one call, and the
/// odd lanes hold rubbish.
HWY_INLINE void philox_round(Vector& x, Vector& y, Vector& z, Vector& w, Vector key0, Vector key1) {
  const Vector first = hn::BitCast(kWords, hn::MulEven(x, broadcast(kPhiloxMultiplier0)));
  const Vector second = hn::BitCast(kWords, hn::MulEven(z, broadcast(kPhiloxMultiplier1)));
  // The shuffles bring the high half of each product into its even lane.
  x = hn::Xor(hn::Shuffle2301(second), hn::Xor(y, key0));
  z = hn::Xor(hn::Shuffle2301(first), hn::Xor(w, key1));
  y = second;
  w = first;
}

/// Interleaves the even lanes of two vectors.
HWY_INLINE Vector join_even_lanes(Vector low, Vector high) { return hn::OddEven(hn::Shuffle2301(high), low); }

/// Makes `calls` calls of Philox from number `first` on. They go lanes() at a time, in two vectors that hide
/// each other's latency. For k = 0, lanes(), 2 lanes() and so on, the even lanes of the first vector make the
/// calls first + k + offsets, and those of the second the calls that come `apart` later. Then use(k, x0, y0,
/// z0, w0, x1, y1, z1, w1) gets the four words of both vectors.
template <class Use>
HWY_INLINE void each_philox_pair(const Stream& stream, std::uint32_t first, int calls, Vector offsets,
                                 int apart, const Use& use) {
  HWY_ALIGN std::array<std::uint32_t, 2 * kPhiloxRounds * kMostLanes> keys;
  for (std::uint32_t round = 0; round < kPhiloxRounds; ++round) {
    hn::Store(broadcast(stream.key0 + round * kPhiloxKeyStep0), kWords, &keys[2 * round * lanes()]);
    hn::Store(broadcast(stream.key1 + round * kPhiloxKeyStep1), kWords, &keys[(2 * round + 1) * lanes()]);
  }
  for (int k = 0; k < calls; k += lanes()) {
    Vector x0 = hn::Add(offsets, broadcast(first + k)), x1 = hn::Add(x0, broadcast(apart));
    Vector y0 = broadcast(stream.y), y1 = y0;
    Vector z0 = broadcast(stream.z), z1 = z0;
    Vector w0 = broadcast(stream.w), w1 = w0;
#pragma GCC unroll 10
    for (int round = 0; round < kPhiloxRounds; ++round) {
      const Vector key0 = hn::Load(kWords, &keys[2 * round * lanes()]);
      const Vector key1 = hn::Load(kWords, &keys[(2 * round + 1) * lanes()]);
      philox_round(x0, y0, z0, w0, key0, key1);
      philox_round(x1, y1, z1, w1, key0, key1);
    }
    use(k, x0, y0, z0, w0, x1, y1, z1, w1);
  }
}

}  // namespace rotorloop::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
