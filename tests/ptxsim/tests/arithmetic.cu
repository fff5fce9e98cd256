// Every arithmetic instruction, on edge cases and random values, against a host computation.
#include <algorithm>
#include <bit>
#include <cfenv>
#include <climits>
#include <cmath>
#include <limits>
#include <random>

#include "testing.h"

using s128 = __int128;
using u128 = unsigned __int128;
constexpr int kCases = 6001;  // leaves a partial warp

template <class T>
std::vector<T> edgeCases() {
  using L = std::numeric_limits<T>;
  if constexpr (std::is_integral_v<T>)
    return {0, 1, 2, 7, 8, 15, 16, 31, 32, 33, 63, 64, T(-1), T(-2), L::min(), L::max(), T(L::max() / 2 + 1)};
  else
    return {0,
            -T(0),
            1,
            -1,
            0.5,
            -1.5,
            2.5,
            0x1p31,
            -0x1p31,
            0x1p32,
            0x1p63,
            0x1p64,
            L::min(),
            -L::denorm_min(),
            L::max(),
            L::infinity(),
            L::quiet_NaN()};
}

// Operand number `position`: all combinations of edge cases, then random values.
template <class T>
std::vector<T> operands(int position) {
  std::mt19937_64 random(position);
  std::vector<T> edges = edgeCases<T>(), values;
  size_t n = edges.size(), stride = position == 0 ? 1 : position == 1 ? n : n * n;
  for (size_t i = 0; i < n * n * n; ++i) values.push_back(edges[i / stride % n]);
  while (values.size() < kCases) {
    u64 bits = random();
    T value;
    memcpy(&value, &bits, sizeof value);
    if constexpr (std::is_integral_v<T>)
      value >>= bits >> 63 ? random() % (8 * sizeof(T)) : 0;
    else if (values.size() % 4)
      value = std::ldexp(T(s64(bits)), -int(random() % 80));
    values.push_back(value);
  }
  return values;
}

template <class F, class T, class R>
__global__ void apply(F f, const T* a, const T* b, const T* c, R* out) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < kCases) out[i] = f(a[i], b[i], c[i]);
}

template <class T, class R, class Device, class Host>
void compare(const char* what, int line, Device device, Host host, double tolerance = 0) {
  static const auto a = operands<T>(0), b = operands<T>(1), c = operands<T>(2);
  Buffer<R> out(kCases);
  apply<<<(kCases + 127) / 128, 128>>>(device, Buffer(a).get(), Buffer(b).get(), Buffer(c).get(), out.get());
  std::vector<R> got = out.read();
  for (int i = 0; i < kCases; ++i) {
    R want = host(a[i], b[i], c[i]);
    bool close = tolerance && std::fabs(double(got[i]) - want) <=
                                  tolerance * std::fabs(want) + 4 * std::numeric_limits<R>::denorm_min();
    if (sameBits(got[i], want) || close || (want != want && got[i] != got[i])) continue;
    fprintf(stderr, "a=%La b=%La c=%La: got %La, want %La\n", 1.L * a[i], 1.L * b[i], 1.L * c[i],
            1.L * got[i], 1.L * want);
    record(false, what, __FILE__, line);
    return;
  }
  ++checks;
}

// Expressions of the operands a, b and c, which have type T; results have type R.
#define COMPARE(T, R, onDevice, onHost, ...)                                       \
  compare<T, R>(                                                                   \
      #onDevice, __LINE__, [] __device__(T a, T b, T c) -> R { return onDevice; }, \
      [](T a, T b, T c) -> R { return onHost; } __VA_OPT__(, ) __VA_ARGS__)
#define SAME(T, R, ...) COMPARE(T, R, (__VA_ARGS__), (__VA_ARGS__))
// A PTX instruction on 32-bit operands: %0 is the result, %1 to %3 are a, b and c.
#define PTX(text)                                 \
  ({                                              \
    u32 r;                                        \
    asm(text : "=r"(r) : "r"(a), "r"(b), "r"(c)); \
    r;                                            \
  })

template <class T>
void integers() {
  using U = std::make_unsigned_t<decltype(+T())>;
  constexpr int bits = 8 * sizeof(T);
  SAME(T, T, U(a) + U(b));
  SAME(T, T, U(a) - U(b) * U(c));
  SAME(T, T, b == 0 || b == T(-1) ? c : a / b);
  SAME(T, T, b == 0 || b == T(-1) ? c : a % b);
  SAME(T, T, a / 7 + b % 10);
  SAME(T, T, (a & ~b) | (b ^ c));
  SAME(T, T, U(a) << (b & (bits - 1)));
  SAME(T, T, a >> (b & (bits - 1)));
  SAME(T, T, a < b ? a : c > b ? c : b);
  SAME(T, int, (a == b) + 2 * (a <= c) + 4 * (b >= c && a != c) + 8 * ((a > b) != (c > 0)));
  SAME(T, s64, a);
  SAME(T, int, int8_t(a) + uint8_t(b) + int16_t(c));
  SAME(T, float, a);
  SAME(T, double, a);
}

// Bit by bit, as the PTX manual defines them.
template <class F>
u64 fromBits(int width, F bit) {
  u64 result = 0;
  for (int i = 0; i < width; ++i) result |= u64(bit(i) & 1) << i;
  return result;
}
u32 extract(u32 a, u32 at, u32 length, bool isSigned) {
  u32 sign = isSigned && length ? a >> std::min(at + length - 1, 31u) : 0;
  return fromBits(32, [&](u32 i) { return i < length && at + i < 32 ? a >> (at + i) : sign; });
}
u32 permute(u32 a, u32 b, u32 c) {
  return fromBits(32, [&](int i) {
    u32 selector = c >> i / 8 * 4;
    return (u64(b) << 32 | a) >> ((selector & 7) * 8 + (selector & 8 ? 7 : i % 8));
  });
}
template <class A, class B>
u32 dot(u32 a, u32 b, u32 sum, int firstByte = 0) {
  for (size_t k = 0; k < 4 / sizeof(A); ++k) sum += A(a >> 8 * sizeof(A) * k) * B(b >> 8 * (k + firstByte));
  return sum;
}

void integerIntrinsics() {
  COMPARE(u32, u32, __umulhi(a, b), u64(a) * b >> 32);
  COMPARE(int, int, __mulhi(a, b), s64(a) * b >> 32);
  COMPARE(u64, u64, __umul64hi(a, b), u128(a) * b >> 64);
  COMPARE(s64, s64, __mul64hi(a, b), s128(a) * b >> 64);
  SAME(int, s64, s64(a) * b + c);
  SAME(u32, u64, u64(a) * b + c);
  SAME(u64, u64, u64((u128(a) * b + (u128(c) << 37) - a) >> 50));
  COMPARE(u32, u32, __umul24(a, b), (a & 0xffffff) * (b & 0xffffff));
  COMPARE(int, int, __mul24(a, b), s64(int(u32(a) << 8) >> 8) * (int(u32(b) << 8) >> 8));
  COMPARE(int, u32, __sad(a, b, c), std::llabs(s64(a) - b) + c);
  COMPARE(int, u32, abs(a | 1), std::llabs(a | 1));
  COMPARE(u32, int, __popc(a) + 64 * __clz(b) + 4096 * __ffs(c),
          std::popcount(a) + 64 * std::countl_zero(b) + 4096 * __builtin_ffs(c));
  COMPARE(u64, int, __popcll(a) + 128 * __clzll(b), std::popcount(a) + 128 * std::countl_zero(b));
  COMPARE(u32, u32, __brev(a), fromBits(32, [&](int i) { return a >> (31 - i); }));
  COMPARE(u64, u64, __brevll(a), fromBits(64, [&](int i) { return a >> (63 - i); }));
  COMPARE(u32, u32, __funnelshift_l(a, b, c), (u64(b) << 32 | a) << (c & 31) >> 32);
  COMPARE(u32, u32, __funnelshift_r(a, b, c), (u64(b) << 32 | a) >> (c & 31));
  COMPARE(u32, u32, __funnelshift_lc(a, b, c), c >= 32 ? a : (u64(b) << 32 | a) << c >> 32);
  COMPARE(u32, u32, __funnelshift_rc(a, b, c), c >= 32 ? b : (u64(b) << 32 | a) >> c);
  COMPARE(u32, u32, __dp4a(a, b, c), (dot<uint8_t, uint8_t>(a, b, c)));
  COMPARE(int, u32, __dp4a(a, b, c), (dot<int8_t, int8_t>(a, b, c)));
  COMPARE(u32, u32, PTX("dp4a.u32.s32 %0, %1, %2, %3;"), (dot<uint8_t, int8_t>(a, b, c)));
  COMPARE(int, u32, __dp2a_hi(a, b, c), (dot<int16_t, int8_t>(a, b, c, 2)));
  COMPARE(u32, u32, PTX("prmt.b32 %0, %1, %2, %3;"), permute(a, b, c));
  COMPARE(u32, u32, PTX("lop3.b32 %0, %1, %2, %3, 0xca;"), (a & b) | (~a & c));
  COMPARE(u32, u32, PTX("bfe.u32 %0, %1, %2, %3;"), extract(a, b & 255, c & 255, false));
  COMPARE(u32, u32, PTX("bfe.s32 %0, %1, %2, %3;"), extract(a, b & 255, c & 255, true));
  COMPARE(u32, u32, PTX("bfi.b32 %0, %1, 0x5a5a5a5a, %2, %3;"), fromBits(32, [&](u32 i) {
            return i - (b & 255) < (c & 255) ? a >> (i - (b & 255)) : 0x5a5a5a5a >> i;
          }));
  COMPARE(u32, u32, PTX("bmsk.clamp.b32 %0, %1, %2;"),
          fromBits(32, [&](u32 i) { return i >= a && i - a < b; }));
  COMPARE(u32, u32, PTX("szext.wrap.s32 %0, %1, %2;"), extract(a, 0, b & 31, true));
  COMPARE(u32, u32, PTX("bfind.s32 %0, %1;"), 30 - __builtin_clrsb(a));
  COMPARE(u32, u32, PTX("bfind.shiftamt.u32 %0, %1;"), a ? __builtin_clz(a) : -1);
  COMPARE(u32, u32, __fns(a, 0, 2), a & (a - 1) ? __builtin_ctz(a & (a - 1)) : -1);
  COMPARE(u32, u32, PTX("shl.b32 %0, %1, %2;"), b < 32 ? a << b : 0);
  COMPARE(u32, u32, PTX("shr.u32 %0, %1, %2;"), b < 32 ? a >> b : 0);
  COMPARE(u32, u32, PTX("shr.s32 %0, %1, %2;"), int(a) >> std::min(b, 31u));
  COMPARE(int, int, PTX("add.sat.s32 %0, %1, %2;"), std::clamp<s64>(s64(a) + b, INT_MIN, INT_MAX));
  COMPARE(int, int, PTX("cvt.sat.s8.s32 %0, %1;"), std::clamp(a, -128, 127));
  COMPARE(int, int, PTX("cvt.sat.u16.s32 %0, %1;"), std::clamp(a, 0, 65535));
  COMPARE(int, int, PTX("slct.s32.s32 %0, %1, %2, %3;"), c >= 0 ? a : b);
  COMPARE(int, int, PTX("set.gt.u32.s32 %0, %1, %2;"), -(a > b));
  COMPARE(u32, u32,
          PTX("{.reg .pred p, q; setp.lo.u32 p, %1, %3; setp.hi.xor.u32 p|q, %1, %2, !p; selp.u32 %0, 1, 0, "
              "p; @q add.u32 %0, %0, 2;}"),
          ((a > b) != (a >= c)) + 2 * ((a <= b) != (a >= c)));
  COMPARE(u32, u32, PTX("{.reg .u32 t; mad.lo.cc.u32 t, %1, %2, %3; madc.hi.u32 %0, %1, %2, 0;}"),
          (u64(a) * b + c) >> 32);
  COMPARE(u32, u32, PTX("{.reg .u32 t; sub.cc.u32 t, %1, %2; subc.u32 %0, %3, 0;}"), c - (a < b));
  COMPARE(u32, u32, PTX("{.reg .b16 l, h; mov.b32 {l, h}, %1; mov.b32 %0, {h, l};}"), std::rotl(a, 16));
}

long double precise(long double x) { return x; }

template <class T>
void floats() {
  SAME(T, T, a + b);
  SAME(T, T, a * b - c);  // two roundings, with --fmad=false
  SAME(T, T, a / b);
  SAME(T, T, 1 / a);
  SAME(T, T, -fabs(a));
  SAME(T, T, std::sqrt(a));
  SAME(T, T, std::fma(a, b, c));
  SAME(T, T, std::floor(a));
  SAME(T, T, std::ceil(a));
  SAME(T, T, std::trunc(a));
  SAME(T, T, std::rint(a));
  SAME(T, T, std::round(a));
  SAME(T, T, std::fmod(a, b));
  SAME(T, T, std::copysign(a, b));
  SAME(T, float, a);
  SAME(T, double, a);
  SAME(T, int,
       (a < b) + 2 * (a >= c) + 4 * (b == c) + 8 * (a != b) + 16 * !(a <= c) + 32 * !(b > c) +
           64 * std::isnan(a) + 128 * std::isinf(b));
  COMPARE(T, T, fmin(a, b), a != a ? b : b != b ? a : a == b ? (std::signbit(a) ? a : b) : std::min(a, b));
  COMPARE(T, T, fmax(a, b), a != a ? b : b != b ? a : a == b ? (std::signbit(a) ? b : a) : std::max(a, b));

  // The device's library functions are not the host's, so they agree only to a few units in the last place.
  constexpr double few = 8 * std::numeric_limits<T>::epsilon();
  COMPARE(T, T, exp(a), std::exp(precise(a)), few);
  COMPARE(T, T, log(a), std::log(precise(a)), few);
  COMPARE(T, T, sin(a), std::sin(precise(a)), few);
  COMPARE(T, T, cos(a), std::cos(precise(a)), few);
  COMPARE(T, T, tanh(a), std::tanh(precise(a)), few);
  COMPARE(T, T, atan2(a, b), std::atan2(precise(a), precise(b)), few);
  COMPARE(T, T, pow(a, b), std::pow(precise(a), precise(b)), few);
  COMPARE(T, T, rsqrt(a), 1 / std::sqrt(precise(a)), few);
}

template <class R>
R saturated(double x) {
  using L = std::numeric_limits<R>;
  return x >= double(L::max()) ? L::max() : x <= double(L::min()) ? L::min() : R(x);
}
template <class T>
T opaque(T x) {
  asm volatile("" : "+m"(x) : : "memory");
  return x;
}

#define ROUNDED(T, R, onDevice, mode, onHost)                                                \
  COMPARE(T, R, onDevice, (fesetround(mode), a = opaque(a), b = opaque(b), c = opaque(c), ({ \
                             R r = opaque<R>(onHost);                                        \
                             fesetround(FE_TONEAREST);                                       \
                             r;                                                              \
                           })))
#define ROUNDING(suffix, mode, integral)                                                                  \
  ROUNDED(float, float, __fadd_##suffix(a, b), mode, a + b);                                              \
  ROUNDED(float, float, __fmul_##suffix(a, b), mode, a* b);                                               \
  ROUNDED(float, float, __fdiv_##suffix(a, b), mode, a / b);                                              \
  ROUNDED(float, float, __fmaf_##suffix(a, b, c), mode, std::fma(a, b, c));                               \
  ROUNDED(double, double, __dsub_##suffix(a, b), mode, a - b);                                            \
  ROUNDED(double, double, __dsqrt_##suffix(a), mode, std::sqrt(a));                                       \
  ROUNDED(double, double, __fma_##suffix(a, b, c), mode, std::fma(a, b, c));                              \
  ROUNDED(double, float, __double2float_##suffix(a), mode, a);                                            \
  ROUNDED(u32, float, __uint2float_##suffix(a), mode, a);                                                 \
  ROUNDED(s64, float, __ll2float_##suffix(a), mode, a);                                                   \
  ROUNDED(u64, double, __ull2double_##suffix(a), mode, a);                                                \
  COMPARE(float, int, __float2int_##suffix(a), a != a ? 0 : saturated<int>(integral(a)));                 \
  COMPARE(double, u32, a != a ? 0 : __double2uint_##suffix(a), a != a ? 0 : saturated<u32>(integral(a))); \
  COMPARE(double, s64, __double2ll_##suffix(a), a != a ? LLONG_MIN : saturated<s64>(integral(a)));        \
  COMPARE(float, u64, a != a ? 0 : __float2ull_##suffix(a), a != a ? 0 : saturated<u64>(integral(a)))

float flush(float x) { return std::fpclassify(x) == FP_SUBNORMAL ? x * 0 : x; }

void floatIntrinsics() {
  ROUNDING(rn, FE_TONEAREST, std::rint);
  ROUNDING(rz, FE_TOWARDZERO, std::trunc);
  ROUNDING(rd, FE_DOWNWARD, std::floor);
  ROUNDING(ru, FE_UPWARD, std::ceil);
  COMPARE(float, float, __saturatef(a), a > 0 ? std::min(a, 1.f) : 0.f);
  COMPARE(float, u32, __float_as_uint(a * b), std::isnan(a * b) ? 0x7fffffff : std::bit_cast<u32>(a * b));
  COMPARE(u32, float, __uint_as_float(PTX("add.rn.ftz.f32 %0, %1, %2;")),
          flush(flush(std::bit_cast<float>(a)) + flush(std::bit_cast<float>(b))));
  COMPARE(double, u64, u64(u32(__double2loint(a))) << 32 | u32(__double2hiint(a)),
          std::rotl(std::bit_cast<u64>(a), 32));
}

int main() {
  integers<int8_t>(), integers<uint8_t>(), integers<int16_t>(), integers<uint16_t>();
  integers<int>(), integers<u32>(), integers<s64>(), integers<u64>();
  integerIntrinsics();
  floats<float>(), floats<double>();
  floatIntrinsics();
  return finish();
}
