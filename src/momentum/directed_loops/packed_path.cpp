// Packing and unpacking happen once a sweep, so they use vectors. Highway compiles the first half of this
// file once for each instruction set. The loops in the second half are the plain forms, and finish each row.
#include "momentum/directed_loops/packed_path.hpp"

#include "devices/machine.hpp"
#include "job/limits.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "momentum/directed_loops/packed_path.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rotorloop::momentum::HWY_NAMESPACE {

// pack_row() and unpack_row() convert `count` plaquettes side by side, and return false if they are
// too few for a vector.
#if HWY_TARGET == HWY_SCALAR

bool pack_row(const PointView& /*view*/, const Bead* /*lower*/, const Bead* /*upper*/, int /*count*/,
              PlaquetteWord* /*words*/) {
  return false;
}

bool unpack_row(const PointView& /*view*/, const PlaquetteWord* /*words*/, int /*count*/, Bead* /*lower*/,
                Bead* /*upper*/) {
  return false;
}

#else

namespace hn = hwy::HWY_NAMESPACE;

// With n states, two neighbouring beads make a pair, left * n + right, and the two pairs of a plaquette make
// its number, lower * n^2 + upper. A 16-bit lane holds two beads or their pair. The vectors have 128 bits,
// within which changing the width of lanes keeps their order.
constexpr int kPlaquettes = 8;
constexpr hn::Full128<std::uint16_t> kPairs;
constexpr hn::Full128<std::int16_t> kSignedPairs;
constexpr hn::Full128<Bead> kBeads;
constexpr hn::Full128<PlaquetteWord> kWords;
constexpr hn::Full128<float> kFloats;
constexpr int kWordShift = 5;
static_assert(kWordUnit == 1 << kWordShift);

HWY_INLINE auto in_each_pair(int value) { return hn::Set(kPairs, static_cast<std::uint16_t>(value)); }

/// Calls convert(first) for vectors that cover `count` plaquettes and no more. The last two may overlap.
template <class Convert>
HWY_INLINE bool each_vector(int count, const Convert& convert) {
  if (count < kPlaquettes) return false;
  for (std::ptrdiff_t k = 0; k < count - kPlaquettes; k += kPlaquettes) convert(k);
  convert(count - kPlaquettes);
  return true;
}

bool pack_row(const PointView& view, const Bead* lower, const Bead* upper, int count, PlaquetteWord* words) {
  const auto mmax = hn::Set(kBeads, static_cast<Bead>(view.mmax));
  const auto states = in_each_pair(view.states);
  const auto pairs_at = [&](const Bead* beads) HWY_ATTR {
    const auto digits = hn::BitCast(kPairs, hn::Add(hn::LoadU(kBeads, beads), mmax));
    const auto left = hn::And(digits, in_each_pair(0xFF));
    return hn::BitCast(kSignedPairs, hn::Add(hn::Mul(left, states), hn::ShiftRight<8>(digits)));
  };
  // The factor is n^2 for the lower pair and 1 for the upper.
  const auto radices = hn::BitCast(kSignedPairs, hn::Set(kWords, 1 << 16 | view.states * view.states));
  const auto store = [&](auto both_pairs, PlaquetteWord* to) HWY_ATTR {
    auto odd = hn::Zero(kWords);
    const auto even = hn::ReorderWidenMulAccumulate(kWords, both_pairs, radices, hn::Zero(kWords), odd);
    hn::StoreU(hn::ShiftLeft<kWordShift>(hn::RearrangeToOddPlusEven(even, odd)), kWords, to);
  };
  return each_vector(count, [&](std::ptrdiff_t k) HWY_ATTR {
    const auto below = pairs_at(lower + 2 * k);
    const auto above = pairs_at(upper + 2 * k);
    store(hn::InterleaveLower(kSignedPairs, below, above), words + k);
    store(hn::InterleaveUpper(kSignedPairs, below, above), words + k + kPlaquettes / 2);
  });
}

// Unpacking takes two divisions, which vectors do not have. Both become products with a reciprocal. Those are
// exact for up to 49 states, and a test tries every pair at every mmax.
static_assert(limits::kMmax <= 24);

/// The lower pair of each word, in the low half of its lane: number / n^2.
///
/// Counted from the plaquette (0, 0; 0, 0), the upper pair is less than half of n^2 either way. So the
/// quotient can be rounded to the nearest, and adding 1.5 * 2^23 to a float does that and leaves it in
/// the low bits.
template <class Words>
HWY_INLINE auto lower_pairs(const PointView& view, Words words) {
  constexpr float kRounder = 0x1.8p23F;
  const int square = view.states * view.states;
  const int zero_pair = square / 2;
  const auto from_centre = hn::ConvertTo(kFloats, hn::Sub(words, hn::Set(kWords, kWordUnit * view.centre)));
  const auto quotient = hn::Mul(from_centre, hn::Set(kFloats, 1 / static_cast<float>(kWordUnit * square)));
  return hn::BitCast(kPairs, hn::Add(quotient, hn::Set(kFloats, kRounder + static_cast<float>(zero_pair))));
}

/// The two beads of each pair: left = pair / n, by a reciprocal of 17 bits, and right = pair - n left.
template <class Pairs>
HWY_INLINE auto beads_of(const PointView& view, Pairs pairs) {
  const auto reciprocal = in_each_pair(static_cast<int>(0x1p17F / static_cast<float>(view.states)) + 1);
  const auto left = hn::ShiftRight<1>(hn::MulHigh(pairs, reciprocal));
  // As two bytes they are left + 256 right, which is 256 pair + (1 - 256 n) left.
  const auto digits = hn::Add(hn::ShiftLeft<8>(pairs), hn::Mul(left, in_each_pair(1 - 256 * view.states)));
  return hn::Sub(hn::BitCast(kBeads, digits), hn::Set(kBeads, static_cast<Bead>(view.mmax)));
}

bool unpack_row(const PointView& shared, const PlaquetteWord* words, int count, Bead* lower, Bead* upper) {
  const PointView view = shared;  // No store can change a local, so the constants are made only once.
  const auto low_bits_of_number = [](auto four) HWY_ATTR {
    return hn::BitCast(kPairs, hn::ShiftRight<kWordShift>(four));
  };
  return each_vector(count, [&](std::ptrdiff_t k) HWY_ATTR {
    const auto first = hn::LoadU(kWords, words + k);
    const auto second = hn::LoadU(kWords, words + k + kPlaquettes / 2);
    const auto below = hn::ConcatEven(kPairs, lower_pairs(view, second), lower_pairs(view, first));
    // The upper pair is what is left of the number. It is small, so 16 bits of each term are enough.
    const auto numbers = hn::ConcatEven(kPairs, low_bits_of_number(second), low_bits_of_number(first));
    const auto above = hn::Sub(numbers, hn::Mul(below, in_each_pair(view.states * view.states)));
    hn::StoreU(beads_of(view, below), kBeads, lower + 2 * k);
    hn::StoreU(beads_of(view, above), kBeads, upper + 2 * k);
  });
}

#endif

}  // namespace rotorloop::momentum::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rotorloop::momentum {

HWY_EXPORT(pack_row);
HWY_EXPORT(unpack_row);

double PackedPath::bytes(const Grid& grid) {
  return sizeof(PlaquetteWord) * (grid.slices + 1.0) * width_of(grid);
}

PackedPath::PackedPath(const PointView& view)
    : view_(&view),
      width_(width_of(view.grid)),
      width_reciprocal_(reciprocal_of(width_)),
      words_(std::static_pointer_cast<PlaquetteWord>(
          allocate_table(static_cast<std::size_t>(bytes(view.grid))))) {
  PlaquetteWord stride = kWordUnit;
  for (int corner = 3; corner >= 0; --corner) {
    strides_[corner] = stride;
    stride *= view.states;
    reciprocals_[corner] = reciprocal_of(stride);
  }
  const Grid& grid = view.grid;
  const PlaquetteWord frame = kEdgeWord + kWordUnit * view.centre;
  for (int layer = -1; layer <= grid.layers(); ++layer) {
    if (layer == -1 || layer == grid.layers()) {
      for (int bond = -(layer & 1); bond <= grid.rotors; bond += 2) *at(layer, bond) = frame;
    } else if (grid.periodic) {
      *at(layer, layer % 2 != 0 ? -1 : grid.rotors) = frame;
    }
  }
}

void PackedPath::pack(const Bead* path, const Head& head) {
  const Grid& grid = view_->grid;
  const auto by_vectors = HWY_DYNAMIC_DISPATCH(pack_row);
  const auto word = [&](int a, int b, int c, int d) { return kWordUnit * view_->digits(a, b, c, d); };
  const int last = grid.rotors - 1;
  for (int layer = 0; layer < grid.layers(); ++layer) {
    const Bead* lower = path + layer * grid.pitch;
    const Bead* upper = path + grid.wrap_instant(layer + 1) * grid.pitch;
    int bond = layer % 2;
    if (bond != 0 && !grid.periodic) *at(layer, -1) = kEdgeWord + word(0, lower[0], 0, upper[0]);
    const int count = (grid.rotors - bond) / 2;
    if (by_vectors(*view_, lower + bond, upper + bond, count, at(layer, bond))) bond += 2 * count;
    for (; bond < last; bond += 2)
      *at(layer, bond) = word(lower[bond], lower[bond + 1], upper[bond], upper[bond + 1]);
    if (bond != last) continue;
    *at(layer, last) = grid.periodic ? word(lower[last], lower[0], upper[last], upper[0])
                                     : kEdgeWord + word(lower[last], 0, upper[last], 0);
  }
  shift_loose_ends(head, 1);
}

// The even layers hold every bead that can change.
void PackedPath::unpack(Bead* path, const Head& head) {
  shift_loose_ends(head, -1);
  const Grid& grid = view_->grid;
  const auto by_vectors = HWY_DYNAMIC_DISPATCH(unpack_row);
  const int count = grid.rotors / 2;
  for (int layer = 0; layer < grid.layers(); layer += 2) {
    Bead* lower = path + layer * grid.pitch;
    Bead* upper = lower + grid.pitch;
    const PlaquetteWord* words = at(layer, 0);
    const int done = by_vectors(*view_, words, count, lower, upper) ? 2 * count : 0;
    for (int rotor = done; rotor < grid.rotors; ++rotor) {
      lower[rotor] = static_cast<Bead>(corner(words[rotor / 2], rotor % 2));
      upper[rotor] = static_cast<Bead>(corner(words[rotor / 2], 2 + rotor % 2));
    }
  }
}

/// A path that is held by bead stores each end of an open loop as only one of its two plaquettes sees it; see
/// Head. With sign = 1 this corrects the words of the other two plaquettes, and with sign = -1 it makes them
/// agree with the path again.
void PackedPath::shift_loose_ends(const Head& head, int sign) {
  if (head.gap == 0) return;
  const Grid& grid = view_->grid;
  const int below = grid.wrap_instant(head.tail_instant - 1);
  const int upper_corner = 2 + Grid::is_right_corner(below, head.tail_rotor);
  *at(below, grid.bond_at(below, head.tail_rotor)) += sign * head.gap * strides_[upper_corner];
  *at(head.layer, head.bond) += sign * change(head.entrance);
}

}  // namespace rotorloop::momentum
#endif
