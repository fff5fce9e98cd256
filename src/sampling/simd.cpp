#include "sampling/simd.hpp"

#include <algorithm>
#include <array>

#include "job/limits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rotorloop::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR  // One lane, which cannot be split into bytes: use the plain forms.

void sum_half_ring(const HalfRing& half, double* sums) {
  for (int cell = 0; cell < half.diagonals(); ++cell) sums[cell] = half.sum(cell);
}

void fill_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  for (int call = 0; call < calls; ++call) {
    const RandomBits bits = stream(first_call + call);
    std::memcpy(draws + 8 * call, &bits, sizeof bits);
  }
}

void update_class(const PointView& view, const ReplicaView& replica, int colour) {
  update_class_plain(view, replica, colour);
}

#else

constexpr int kMostLanes = 16;
using Words = hn::CappedTag<std::uint32_t, kMostLanes>;
using Vector = hn::Vec<Words>;
constexpr Words kWords;
constexpr hn::RebindToSigned<Words> kSigned;
constexpr hn::Repartition<std::int16_t, Words> kSignedHalves;
constexpr hn::Repartition<std::uint64_t, Words> kWide;
constexpr hn::Repartition<std::uint8_t, Words> kBytes;
constexpr hn::Repartition<std::uint16_t, Words> kHalves;

HWY_INLINE Vector all(std::uint32_t value) { return hn::Set(kWords, value); }
HWY_INLINE int lanes() { return static_cast<int>(hn::Lanes(kWords)); }

/// Philox4x32-10 with a call in the low half of each 64-bit lane; the high halves hold rubbish.
struct PhiloxLanes {
  Vector x, y, z, w;

  HWY_INLINE void round(Vector key0, Vector key1) {
    const auto first = hn::MulEven(x, all(0xD2511F53));
    const auto second = hn::MulEven(z, all(0xCD9E8D57));
    x = hn::Xor(hn::Shuffle2301(hn::BitCast(kWords, second)), hn::Xor(y, key0));
    z = hn::Xor(hn::Shuffle2301(hn::BitCast(kWords, first)), hn::Xor(w, key1));
    y = hn::BitCast(kWords, second);
    w = hn::BitCast(kWords, first);
  }
};

/// Calls use(k, one, two) with the results of the calls k + offsets and k + offsets + apart, for
/// k = first, first + lanes() ... Two at a time hide the latency of the multiplications.
template <class Use>
HWY_INLINE void philox(const Stream& stream, std::uint32_t first, int calls, Vector offsets, int apart,
                       const Use& use) {
  HWY_ALIGN std::array<std::uint32_t, 20 * kMostLanes> keys;
  for (std::uint32_t r = 0; r < 10; ++r) {
    hn::Store(all(stream.key0 + r * 0x9E3779B9), kWords, &keys[2 * r * lanes()]);
    hn::Store(all(stream.key1 + r * 0xBB67AE85), kWords, &keys[(2 * r + 1) * lanes()]);
  }
  for (int k = 0; k < calls; k += lanes()) {
    PhiloxLanes one{hn::Add(offsets, all(first + k)), all(stream.y), all(stream.z), all(stream.w)};
    PhiloxLanes two{hn::Add(one.x, all(apart)), one.y, one.z, one.w};
#pragma GCC unroll 10
    for (int r = 0; r < 10; ++r) {
      const Vector key0 = hn::Load(kWords, &keys[2 * r * lanes()]);
      const Vector key1 = hn::Load(kWords, &keys[(2 * r + 1) * lanes()]);
      one.round(key0, key1);
      two.round(key0, key1);
    }
    use(k, one, two);
  }
}

/// The even lanes of two vectors, in turn.
HWY_INLINE Vector join(Vector low, Vector high) { return hn::OddEven(hn::Shuffle2301(high), low); }

void fill_draws(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  // Calls are dealt to the lanes so that putting them in order never leaves a 128-bit block.
  const int blocks = lanes() / 4;
  const Vector lane = hn::Iota(kWords, 0);
  const Vector offsets =
      hn::Add(hn::ShiftRight<2>(lane), hn::Mul(hn::And(hn::ShiftRight<1>(lane), all(1)), all(blocks)));
  philox(stream, first_call, calls, offsets, 2 * blocks,
         [&](int k, const PhiloxLanes& one, const PhiloxLanes& two) HWY_ATTR {
           const auto store = [&](int call, const PhiloxLanes& bits) HWY_ATTR {
             const auto low = hn::BitCast(kWide, join(bits.x, bits.y));
             const auto high = hn::BitCast(kWide, join(bits.z, bits.w));
             hn::StoreU(hn::BitCast(kHalves, hn::InterleaveLower(kWide, low, high)), kHalves,
                        draws + 8 * call);
             hn::StoreU(hn::BitCast(kHalves, hn::InterleaveUpper(kWide, low, high)), kHalves,
                        draws + 8 * (call + blocks));
           };
           store(k, one), store(k + 2 * blocks, two);
         });
}

/// slot_bits() for whole groups of slots, in the low half of each word.
HWY_INLINE void fill_slot_bits(const Stream& stream, int first_slot, int slots, std::uint32_t* bits) {
  const int calls = slots / kSlotGroup * 32 + std::min(slots % kSlotGroup, 32);
  philox(stream, slot_call(first_slot), calls, hn::Iota(kWords, 0), 1,
         [&](int k, const PhiloxLanes& even, const PhiloxLanes& odd) HWY_ATTR {
           std::uint32_t* out = bits + k / 32 * kSlotGroup + k % 32;
           const auto store = [&](int index, Vector word) HWY_ATTR {
             hn::Store(word, kWords, out + 64 * index);
             hn::Store(hn::ShiftRight<16>(word), kWords, out + 64 * index + 32);
           };
           store(0, join(even.x, odd.x)), store(1, join(even.y, odd.y)), store(2, join(even.z, odd.z)),
               store(3, join(even.w, odd.w));
         });
}

constexpr hn::CappedTag<double, 4> kReals;

/// The lanes are the d that go with one a. Those past the end of a row are overwritten by the next.
void sum_half_ring(const HalfRing& half, double* sums) {
  const int n = half.states;
  const int step = static_cast<int>(hn::Lanes(kReals));
  for (int a = 0; a < n; ++a) {
    const int first_d = (a + half.parity()) & 1;
    const int first_x = half.from.first(a);
    const double* from = half.from.table->data + half.from.index(n, a, first_x);
    const double* to = half.to.table->data + half.to.index(n, first_x, first_d);
    double* out = sums + (a * n + first_d) / 2;
    for (int k = 0; first_d + 2 * k < n; k += 2 * step) {
      auto low = hn::Zero(kReals), high = low;
      for (int i = 0; first_x + 2 * i < n; ++i) {
        low = hn::Add(low, hn::Mul(hn::Set(kReals, from[i]), hn::LoadU(kReals, to + i * n + k)));
        high = hn::Add(high, hn::Mul(hn::Set(kReals, from[i]), hn::LoadU(kReals, to + i * n + k + step)));
      }
      hn::StoreU(low, kReals, out + k);
      hn::StoreU(high, kReals, out + k + step);
    }
  }
}

/// weigh_diagonals()
HWY_INLINE void weigh(const PointView& view, const Ring& ring, std::int64_t* weights) {
  std::array<std::array<double, half_ring_words(limits::kMmax) + 8>, 2> computed;
  const auto sums = [&](const HalfRing& half, double* scratch) HWY_ATTR -> const double* {
    if (half.tabulated >= 0) return view.half_rings.data + half.tabulated;
    sum_half_ring(half, scratch);
    return scratch;
  };
  const double* by_b = sums(ring.by_b, computed[0].data());
  const double* by_c = sums(ring.by_c, computed[1].data());
  constexpr hn::RebindToSigned<decltype(kReals)> kBits;
  for (int k = 0; k < ring.by_b.diagonals(); k += static_cast<int>(hn::Lanes(kReals))) {
    hn::StoreU(hn::BitCast(kBits, hn::Mul(hn::LoadU(kReals, by_b + k), hn::LoadU(kReals, by_c + k))), kBits,
               weights + k);
  }
}

// The loops of a row are four rotors apart, so a 32-bit lane holds one loop's four sites on one
// bead, (w0, a, b, e0) for instance, and the path needs no special layout.
constexpr std::uint32_t kInnerBytes = 0x00FFFF00;

HWY_INLINE Vector load_sites(const Site* sites) {
  return hn::BitCast(kWords, hn::LoadU(kBytes, reinterpret_cast<const std::uint8_t*>(sites)));
}

/// A constant that stays in a register, where GCC 12 would build it again for each row.
HWY_INLINE Vector held(std::uint32_t value) { return all(opaque(value)); }

HWY_INLINE Vector blend(Vector mask, Vector yes, Vector no) {
  return hn::Xor(no, hn::And(mask, hn::Xor(yes, no)));
}

/// row_start()
class RowFinder {
 public:
  HWY_INLINE RowFinder() {}  // A defaulted one would lack the target's instructions.

  HWY_INLINE Vector operator()(Vector south, Vector lower, Vector upper, Vector north) const {
    const Vector marked = digits(south, lower);  // kNoRotor is now 64 + 4.
    const Vector first = hn::AndNot(mark_, marked);
    const Vector second = hn::AndNot(mark_, digits(north, upper));
    const auto excess = hn::SaturatedSub(hn::Max(bytes(first), bytes(second)), bytes(fours_));
    const Vector ends = hn::ShiftRight<5>(hn::Xor(marked, first));
    const auto pairs = hn::Add(hn::Mul(hn::BitCast(kHalves, first), hn::BitCast(kHalves, fives_)),
                               hn::BitCast(kHalves, hn::Add(second, ends)));
    // low + radix * high is the 16-bit number plus (radix - 256) * high.
    const auto quads = hn::Add(hn::Mul(hn::ShiftRight<8>(pairs), hn::BitCast(kHalves, radices_)), pairs);
    auto odd = hn::Zero(kSigned);
    const auto even =
        hn::ReorderWidenMulAccumulate(kSigned, hn::BitCast(kSignedHalves, quads),
                                      hn::BitCast(kSignedHalves, strides_), hn::Zero(kSigned), odd);
    const Vector start = hn::BitCast(kWords, hn::RearrangeToOddPlusEven(even, odd));
    return hn::IfThenElse(hn::Eq(hn::BitCast(kWords, excess), hn::Zero(kWords)), start, empty_);
  }

 private:
  HWY_INLINE static hn::Vec<decltype(kBytes)> bytes(Vector words) { return hn::BitCast(kBytes, words); }

  /// (w0, s0, s1, e0) or (w1, n0, n1, e1), as digits m + 2.
  [[nodiscard]] HWY_INLINE Vector digits(Vector beyond, Vector beside) const {
    return hn::BitCast(kWords, hn::Add(bytes(blend(inner_, beyond, beside)), bytes(twos_)));
  }

  Vector inner_ = held(kInnerBytes), twos_ = held(0x02020202), fours_ = held(0x04040404),
         mark_ = held(0x40404040), fives_ = held(0x00050005);
  Vector radices_ = held(0xFF19FF1B), strides_ = held((675 << 16 | 1) * (kRowWords / 2)),
         empty_ = held(kEmptyRow * kRowWords);
};

/// places[k] = table[places[k]]. Plain loads are as fast as gather instructions, and a pass that does
/// nothing else keeps many of them in flight.
template <class T>
HWY_INLINE void look_up(const void* table, std::uint32_t* places, int count) {
  for (std::uint32_t* place = places; place < places + count; place += 8) {
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k) {
      T value = 0;
      std::memcpy(&value, static_cast<const char*>(table) + sizeof(T) * std::size_t{place[k]}, sizeof(T));
      place[k] = opaque<std::uint32_t>(value);  // Or the compiler emulates a gather.
    }
  }
}

/// Updates a colour class in passes over a chunk of slots: the random bits and the rows' numbers by
/// vectors, then the draws from the rows, then the few loops that need a contraction.
class ClassUpdate {
 public:
  ClassUpdate(const PointView& view, const ReplicaView& replica, int colour)
      : view_(view),
        grid_(view.grid),
        replica_(replica),
        colour_(colour),
        loops_(grid_.colour_class(colour)) {}

  void run() {
    if (grid_.ring) pad_seam(true);
    for (first_ = 0; first_ < loops_.slots(); first_ += kChunk) {
      count_ = std::min(kChunk, loops_.slots() - first_);
      first_row_ = first_ / loops_.width;
      fill_slot_bits(replica_.stream(view_, Purpose::alias_row, colour_), first_, count_, bits_.data());
      find_rows();
      draw_outcomes();
      write_outcomes();
      if (rare_count_ > 0) draw_rare();
    }
    if (grid_.ring) pad_seam(false);
  }

 private:
  static constexpr int kChunk = 3 * kSlotGroup;

  struct Rare {
    int bead, rotor, slot;
  };

  [[nodiscard]] HWY_INLINE Site* sites(int bead, int rotor) const {
    return replica_.path + grid_.wrap_bead(bead) * grid_.pitch + rotor;
  }

  /// Copies the rotors across a ring's seam into the padding, where vector loads expect them, or
  /// restores the padding.
  void pad_seam(bool copy) const {
    const int n = grid_.rotors;
    for (int bead = 0; bead < grid_.beads; ++bead) {
      Site* m = replica_.path + bead * grid_.pitch;
      m[-1] = copy ? m[n - 1] : Site{kNoRotor}, m[n] = copy ? m[0] : Site{kNoRotor},
      m[n + 1] = copy ? m[1] : Site{kNoRotor};
    }
  }

  /// Calls visit(bead, rotor, place in the chunk, loops) for the chunk's part of each row.
  template <class Visit>
  HWY_INLINE void each_run(const Visit& visit) const {
    const ColourClass loops = loops_;
    const int count = count_;
    for (int row = first_row_, start = row * loops.width - first_; start < count;
         ++row, start += loops.width) {
      const Patch line = loops.row(row);
      const int from = std::max(start, 0);
      visit(line.bead, line.rotor + 4 * (from - start), from, std::min(start + line.columns, count) - from);
    }
  }

  HWY_NOINLINE void find_rows() {
    const RowFinder row_of;
    each_run([&](int bead, int rotor, int at, int count) HWY_ATTR {
      const Site *south = sites(bead - 1, rotor - 1), *lower = sites(bead, rotor - 1);
      const Site *upper = sites(bead + 1, rotor - 1), *north = sites(bead + 2, rotor - 1);
      std::uint32_t* rows = &rows_[at];
      for (std::ptrdiff_t k = 0; k < count; k += lanes()) {
        hn::StoreU(row_of(load_sites(south + 4 * k), load_sites(lower + 4 * k), load_sites(upper + 4 * k),
                          load_sites(north + 4 * k)),
                   kWords, rows + k);
      }
      rows[count] = 0;  // The row's empty slot, if it has one.
    });
    std::fill_n(&rows_[count_], kMostLanes, 0);
  }

  /// AliasRow::draw() from `rows_` into `outcomes_`.
  HWY_NOINLINE void draw_outcomes() {
    const int count = (count_ + 7) / 8 * 8;
    const Vector low_bits = all(kBuckets - 1);
    for (int k = 0; k < count; k += lanes()) {
      const Vector row = hn::Load(kWords, &rows_[k]);
      hn::Store(hn::Add(hn::Add(row, row), hn::And(hn::Load(kWords, &bits_[k]), low_bits)), kWords,
                &outcomes_[k]);
    }
    look_up<std::uint16_t>(view_.alias_rows.data, outcomes_.data(), count);
    for (int k = 0; k < count; k += lanes()) {
      const auto least = hn::Min(hn::BitCast(kHalves, hn::Load(kWords, &bits_[k])),
                                 hn::BitCast(kHalves, hn::Load(kWords, &outcomes_[k])));
      hn::Store(hn::Add(hn::Load(kWords, &rows_[k]), hn::And(hn::BitCast(kWords, least), low_bits)), kWords,
                &outcomes_[k]);
    }
    look_up<std::uint32_t>(view_.alias_rows.data + kBuckets / 2, outcomes_.data(), count);
  }

  HWY_NOINLINE void write_outcomes() {
    rare_count_ = 0;
    const Vector inner = held(kInnerBytes), present = held(kPresent);
    const auto lane = hn::Iota(kSigned, 0);
    each_run([&](int bead, int rotor, int at, int count) HWY_ATTR {
      Site *lower = sites(bead, rotor - 1), *upper = sites(bead + 1, rotor - 1);
      const std::uint32_t* outcomes = &outcomes_[at];
      for (std::ptrdiff_t k = 0; k < count; k += lanes()) {
        const Vector outcome = hn::LoadU(kWords, outcomes + k);
        const auto in_row =
            hn::RebindMask(kWords, hn::Lt(lane, hn::Set(kSigned, count - static_cast<int>(k))));
        const auto rest = hn::Eq(outcome, hn::Zero(kWords));
        const Vector changed = hn::IfThenElseZero(hn::AndNot(rest, in_row), inner);
        const auto write = [&](Site* to, Vector fresh) HWY_ATTR {
          hn::StoreU(hn::BitCast(kBytes, blend(changed, fresh, load_sites(to))), kBytes,
                     reinterpret_cast<std::uint8_t*>(to));
        };
        write(lower + 4 * k, hn::ShiftLeft<8>(hn::Xor(outcome, present)));
        write(upper + 4 * k, hn::ShiftRight<8>(outcome));
        const auto rare = hn::And(rest, in_row);
        if (HWY_UNLIKELY(!hn::AllFalse(kWords, rare))) {
          std::array<std::uint8_t, 8> mask{};
          hn::StoreMaskBits(kWords, rare, mask.data());
          for (unsigned left = mask[0] | mask[1] << 8; left != 0; left &= left - 1) {
            const int column = static_cast<int>(k) + __builtin_ctz(left);
            rare_[rare_count_++] = {bead, rotor + 4 * column, first_ + at + column};
          }
        }
      }
      const int last = grid_.rotors - 1;
      if (count > 0 &&
          rotor + 4 * (count - 1) == last) {  // A ring's last loop wrote rotor 0 into the padding.
        for (Site* m : {sites(bead, 0), sites(bead + 1, 0)}) m[0] = m[last + 1];
      }
    });
  }

  HWY_NOINLINE void draw_rare() {
    const Stream stream = replica_.stream(view_, Purpose::contraction, colour_);
    const auto sites_of = [&](int k) {
      return LoopSites(grid_, replica_.path, rare_[k].bead, rare_[k].rotor);
    };
    for (int k = 0; k < rare_count_; ++k) {
      if (k + 1 < rare_count_) prefetch(Ring(view_, sites_of(k + 1).environment()));
      draw_rest<Solo>(view_, sites_of(k), stream(rare_[k].slot), scratch_.data(), weigh);
    }
  }

  HWY_INLINE void prefetch(const Ring& ring) const {
    for (const int start : {ring.by_b.tabulated, ring.by_c.tabulated}) {
      for (int k = 0; start >= 0 && k < ring.by_b.diagonals(); k += 8)
        __builtin_prefetch(view_.half_rings.data + start + k);
    }
  }

  const PointView& view_;
  const Grid grid_;
  const ReplicaView replica_;
  const int colour_;
  const ColourClass loops_;
  int first_ = 0, first_row_ = 0, count_ = 0, rare_count_ = 0;
  // Left uninitialised: a small grid would spend its time clearing them.
  HWY_ALIGN std::array<std::uint32_t, kChunk + kMostLanes> bits_;
  HWY_ALIGN std::array<std::uint32_t, kChunk + kMostLanes> rows_;
  HWY_ALIGN std::array<std::uint32_t, kChunk + kMostLanes> outcomes_;
  std::array<Rare, kChunk> rare_;
  std::array<std::int64_t, contraction_words(limits::kMmax)> scratch_;
};

void update_class(const PointView& view, const ReplicaView& replica, int colour) {
  ClassUpdate(view, replica, colour).run();
}

#endif

}  // namespace rotorloop::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rotorloop {

HWY_EXPORT(update_class);
HWY_EXPORT(sum_half_ring);
HWY_EXPORT(fill_draws);

void update_class_plain(const PointView& view, const ReplicaView& replica, int colour) {
  const Stream likely = replica.stream(view, Purpose::alias_row, colour);
  const Stream rest = replica.stream(view, Purpose::contraction, colour);
  std::array<std::int64_t, contraction_words(limits::kMmax)> scratch;
  each_loop(view.grid.colour_class(colour), [&](int bead, int rotor, int slot) {
    const LoopSites sites(view.grid, replica.path, bead, rotor);
    if (!draw_likely(view, sites, slot_bits(likely(slot_call(slot)), slot / 32 % 8))) {
      draw_rest<Solo>(view, sites, rest(slot), scratch.data(),
                      [](const auto&... arguments) { weigh_diagonals<Solo>(arguments...); });
    }
  });
}

void update_class_simd(const PointView& view, const ReplicaView& replica, int colour) {
  HWY_DYNAMIC_DISPATCH(update_class)(view, replica, colour);
}

void sum_half_ring_simd(const HalfRing& half, double* sums) {
  HWY_DYNAMIC_DISPATCH(sum_half_ring)(half, sums);
}

void fill_draws_simd(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws) {
  HWY_DYNAMIC_DISPATCH(fill_draws)(stream, first_call, calls, draws);
}

std::vector<SimdTarget> simd_targets() {
  std::vector<SimdTarget> targets;
  for (const auto target : hwy::SupportedAndGeneratedTargets())
    targets.push_back({target, hwy::TargetName(target)});
  return targets;
}

}  // namespace rotorloop
#endif
