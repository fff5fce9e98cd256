#include "sampling/plaquette_grid.hpp"

#include "job/limits.hpp"
#include "support/machine.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/plaquette_grid.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rotorloop::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// pack_row() and unpack_row() convert `count` plaquettes side by side, and return false if they are
// too few for a vector.
#if HWY_TARGET == HWY_SCALAR

bool pack_row(const PointView& /*view*/, const Site* /*lower*/, const Site* /*upper*/, int /*count*/,
              Cell* /*cells*/) {
  return false;
}

bool unpack_row(const PointView& /*view*/, const Cell* /*cells*/, int /*count*/, Site* /*lower*/,
                Site* /*upper*/) {
  return false;
}

#else

// A 16-bit lane holds two neighbouring sites, or their digits as one number, a pair. The vectors have
// 128 bits, within which changing the width of lanes keeps their order.
constexpr int kPlaquettes = 8;
constexpr hn::Full128<std::uint16_t> kPairs;
constexpr hn::Full128<std::int16_t> kSignedPairs;
constexpr hn::Full128<Site> kSites;
constexpr hn::Full128<Cell> kCells;
constexpr hn::Full128<float> kFloats;
static_assert(kCellUnit == 1 << 5);

HWY_INLINE auto pairs_of(int value) { return hn::Set(kPairs, static_cast<std::uint16_t>(value)); }

/// Calls convert(first) for vectors that cover `count` plaquettes and no more. The last two may overlap.
template <class Convert>
HWY_INLINE bool each_vector(int count, const Convert& convert) {
  if (count < kPlaquettes) return false;
  for (std::ptrdiff_t k = 0; k < count - kPlaquettes; k += kPlaquettes) convert(k);
  convert(count - kPlaquettes);
  return true;
}

bool pack_row(const PointView& view, const Site* lower, const Site* upper, int count, Cell* cells) {
  const auto mmax = hn::Set(kSites, static_cast<Site>(view.mmax));
  const auto states = pairs_of(view.states);
  const auto radices = hn::BitCast(kSignedPairs, hn::Set(kCells, 1 << 16 | view.states * view.states));
  const auto pairs = [&](const Site* sites) HWY_ATTR {
    const auto digits = hn::BitCast(kPairs, hn::Add(hn::LoadU(kSites, sites), mmax));
    return hn::BitCast(kSignedPairs,
                       hn::Add(hn::Mul(hn::And(digits, pairs_of(0xFF)), states), hn::ShiftRight<8>(digits)));
  };
  const auto store = [&](auto both, Cell* to) HWY_ATTR {
    auto odd = hn::Zero(kCells);
    const auto even = hn::ReorderWidenMulAccumulate(kCells, both, radices, hn::Zero(kCells), odd);
    hn::StoreU(hn::ShiftLeft<5>(hn::RearrangeToOddPlusEven(even, odd)), kCells, to);
  };
  return each_vector(count, [&](std::ptrdiff_t k) HWY_ATTR {
    const auto below = pairs(lower + 2 * k), above = pairs(upper + 2 * k);
    store(hn::InterleaveLower(kSignedPairs, below, above), cells + k);
    store(hn::InterleaveUpper(kSignedPairs, below, above), cells + k + kPlaquettes / 2);
  });
}

/// Both divisions multiply by a reciprocal, which is exact for up to 49 states.
bool unpack_row(const PointView& view, const Cell* cells, int count, Site* lower, Site* upper) {
  static_assert(limits::kMmax <= 24);
  const int n = view.states, square = n * n, middle_pair = square / 2;
  const auto mmax = hn::Set(kSites, static_cast<Site>(view.mmax));
  const auto centre = hn::Set(kCells, kCellUnit * view.centre);
  const auto per_lower_pair = hn::Set(kFloats, 1 / static_cast<float>(kCellUnit * square));
  const auto rounder = hn::Set(kFloats, 0x1.8p23F + static_cast<float>(middle_pair));  // To the low bits.
  const auto reciprocal = pairs_of(static_cast<int>(0x1p17F / static_cast<float>(n)) + 1);
  const auto carry = pairs_of(1 - 256 * n), radix = pairs_of(square);
  const auto lower_pairs = [&](auto four) HWY_ATTR {
    return hn::BitCast(
        kPairs, hn::Add(hn::Mul(hn::ConvertTo(kFloats, hn::Sub(four, centre)), per_lower_pair), rounder));
  };
  const auto numbers = [](auto four) HWY_ATTR { return hn::BitCast(kPairs, hn::ShiftRight<5>(four)); };
  const auto store = [&](auto pairs, Site* sites) HWY_ATTR {
    const auto left = hn::ShiftRight<1>(hn::MulHigh(pairs, reciprocal));
    const auto digits = hn::Add(hn::ShiftLeft<8>(pairs), hn::Mul(left, carry));
    hn::StoreU(hn::Sub(hn::BitCast(kSites, digits), mmax), kSites, sites);
  };
  return each_vector(count, [&](std::ptrdiff_t k) HWY_ATTR {
    const auto first = hn::LoadU(kCells, cells + k), second = hn::LoadU(kCells, cells + k + kPlaquettes / 2);
    const auto below = hn::ConcatEven(kPairs, lower_pairs(second), lower_pairs(first));
    store(below, lower + 2 * k);
    store(hn::Sub(hn::ConcatEven(kPairs, numbers(second), numbers(first)), hn::Mul(below, radix)),
          upper + 2 * k);
  });
}

#endif

}  // namespace rotorloop::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rotorloop {

HWY_EXPORT(pack_row);
HWY_EXPORT(unpack_row);

double PlaquetteGrid::bytes(const Grid& grid) { return sizeof(Cell) * (grid.slices + 1.0) * width_of(grid); }

PlaquetteGrid::PlaquetteGrid(const PointView& view)
    : view_(&view),
      width_(width_of(view.grid)),
      width_reciprocal_(reciprocal_of(width_)),
      cells_(std::static_pointer_cast<Cell>(allocate_table(static_cast<std::size_t>(bytes(view.grid))))) {
  for (int k = 3, stride = kCellUnit; k >= 0; --k, stride *= view.states) {
    strides_[k] = stride;
    reciprocals_[k] = reciprocal_of(std::uint64_t{1} * stride * view.states);
  }
  const Grid& grid = view.grid;
  const Cell frame = kEdgeCell + kCellUnit * view.centre;
  for (int layer = -1; layer <= grid.layers(); ++layer) {
    if (layer == -1 || layer == grid.layers()) {
      for (int bond = -(layer & 1); bond <= grid.rotors; bond += 2) *at(layer, bond) = frame;
    } else if (grid.ring) {
      *at(layer, layer % 2 != 0 ? -1 : grid.rotors) = frame;
    }
  }
}

void PlaquetteGrid::pack(const Site* path, const Head& head) {
  const Grid& grid = view_->grid;
  const auto row = HWY_DYNAMIC_DISPATCH(pack_row);
  const auto cell = [&](int a, int b, int c, int d) { return kCellUnit * view_->digits(a, b, c, d); };
  const int last = grid.rotors - 1;
  for (int layer = 0; layer < grid.layers(); ++layer) {
    const Site* lower = path + layer * grid.pitch;
    const Site* upper = path + grid.wrap_bead(layer + 1) * grid.pitch;
    int bond = layer % 2;
    if (bond != 0 && !grid.ring) *at(layer, -1) = kEdgeCell + cell(0, lower[0], 0, upper[0]);
    const int count = (grid.rotors - bond) / 2;
    if (row(*view_, lower + bond, upper + bond, count, at(layer, bond))) bond += 2 * count;
    for (; bond < last; bond += 2)
      *at(layer, bond) = cell(lower[bond], lower[bond + 1], upper[bond], upper[bond + 1]);
    if (bond != last) continue;
    *at(layer, last) = grid.ring ? cell(lower[last], lower[0], upper[last], upper[0])
                                 : kEdgeCell + cell(lower[last], 0, upper[last], 0);
  }
  shift_loose_ends(head, 1);
}

// The even layers hold every site that can change.
void PlaquetteGrid::unpack(Site* path, const Head& head) {
  shift_loose_ends(head, -1);
  const Grid& grid = view_->grid;
  const auto row = HWY_DYNAMIC_DISPATCH(unpack_row);
  const int count = grid.rotors / 2;
  for (int layer = 0; layer < grid.layers(); layer += 2) {
    Site* lower = path + layer * grid.pitch;
    Site* upper = lower + grid.pitch;
    const Cell* cells = at(layer, 0);
    for (int rotor = row(*view_, cells, count, lower, upper) ? 2 * count : 0; rotor < grid.rotors; ++rotor) {
      lower[rotor] = static_cast<Site>(corner(cells[rotor / 2], rotor % 2));
      upper[rotor] = static_cast<Site>(corner(cells[rotor / 2], 2 + rotor % 2));
    }
  }
}

/// The difference between the cells and a path in the convention of Head.
void PlaquetteGrid::shift_loose_ends(const Head& head, int sign) {
  if (head.gap == 0) return;
  const Grid& grid = view_->grid;
  const int below = grid.wrap_bead(head.tail_bead - 1);
  const int right = (head.tail_rotor ^ below) & 1;
  *at(below, grid.wrap_rotor(head.tail_rotor - right)) += sign * head.gap * strides_[2 + right];
  *at(head.layer, head.bond) += sign * change(head.entrance);
}

}  // namespace rotorloop
#endif
