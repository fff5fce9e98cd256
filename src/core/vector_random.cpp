#include "core/vector_random.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/vector_random.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/vector_philox-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void fill_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  for (int call = 0; call < calls; ++call) {
    const RandomBits bits = stream(first_call + call);
    std::memcpy(draws + RandomBits::kShortDraws * call, &bits, sizeof bits);
  }
}

#else

// The words of a call end up side by side in one 128-bit block of a vector. Shuffles within a block are
// cheap, so block b is given the calls b and b + blocks, and no word has to leave its block.
void fill_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  const int blocks = lanes() / 4;
  const Vector lane = hn::Iota(kWords, 0);
  const Vector block = hn::ShiftRight<2>(lane);
  const Vector in_upper_half = hn::And(hn::ShiftRight<1>(lane), broadcast(1));
  const Vector offsets = hn::Add(block, hn::Mul(in_upper_half, broadcast(blocks)));

  const auto store = [&](int call, Vector x, Vector y, Vector z, Vector w) HWY_ATTR {
    const auto low = hn::BitCast(kWide, join_even_lanes(x, y));
    const auto high = hn::BitCast(kWide, join_even_lanes(z, w));
    std::uint16_t* const to = draws + RandomBits::kShortDraws * call;
    hn::StoreU(hn::BitCast(kHalves, hn::InterleaveLower(kWide, low, high)), kHalves, to);
    hn::StoreU(hn::BitCast(kHalves, hn::InterleaveUpper(kWide, low, high)), kHalves,
               to + RandomBits::kShortDraws * blocks);
  };
  each_philox_pair(stream, first_call, calls, offsets, 2 * blocks,
                   [&](int k, Vector x0, Vector y0, Vector z0, Vector w0, Vector x1, Vector y1, Vector z1,
                       Vector w1) HWY_ATTR {
                     store(k, x0, y0, z0, w0);
                     store(k + 2 * blocks, x1, y1, z1, w1);
                   });
}

#endif

}  // namespace rotorloop::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rotorloop {

HWY_EXPORT(fill_draws);

void fill_short_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  HWY_DYNAMIC_DISPATCH(fill_draws)(stream, first_call, calls, draws);
}

}  // namespace rotorloop
#endif
