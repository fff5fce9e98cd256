// The sum over each bead's partners, which is all the work there is at a long range.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_ANGLE_PARTNERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_ANGLE_PARTNERS_INL
#undef ROTORLOOP_ANGLE_PARTNERS_INL
#else
#define ROTORLOOP_ANGLE_PARTNERS_INL
#endif

#include "angle/vectors/chunk-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::angle::HWY_NAMESPACE {

enum class Bonds { all, owned };

/// add_partner(), on vectors.
HWY_INLINE void add_partners(Floats& sum_x, Floats& sum_y, Floats xx, Floats xy, Floats yy, Floats x,
                             Floats y) {
  sum_x = hn::Add(sum_x, hn::Add(hn::Mul(xx, x), hn::Mul(xy, y)));
  sum_y = hn::Add(sum_y, hn::Add(hn::Mul(xy, x), hn::Mul(yy, y)));
}

/// For kVectors vectors of slices from t on, of the line that starts at `first` in the chunk, and its bonds
/// before `end`. The sums stay in registers.
template <int kVectors>
HWY_INLINE void sum_along_time(const Workspace& space, const BondList& list, int end, int first, int t) {
  static_assert(kVectors == 1 || kVectors == 4);
  Floats x0 = hn::Zero(kFloats), x1 = x0, x2 = x0, x3 = x0, y0 = x0, y1 = x0, y2 = x0, y3 = x0;
  const auto each_vector = [&](const auto& work) HWY_ATTR {
    work(0, x0, y0);
    if constexpr (kVectors == 4) {
      work(lanes(), x1, y1);
      work(2 * lanes(), x2, y2);
      work(3 * lanes(), x3, y3);
    }
  };
  for (int k = list.first; k < end; ++k) {
    const Bond bond = space.view.bond(list, k);
    const Floats xx = hn::Set(kFloats, bond.coupling.xx);
    const Floats xy = hn::Set(kFloats, bond.coupling.xy);
    const Floats yy = hn::Set(kFloats, bond.coupling.yy);
    const float* const x = space.x + bond.partner + t;
    const float* const y = space.y + bond.partner + t;
    each_vector([&](int offset, Floats& sum_x, Floats& sum_y) HWY_ATTR {
      add_partners(sum_x, sum_y, xx, xy, yy, hn::LoadU(kFloats, x + offset), hn::LoadU(kFloats, y + offset));
    });
  }
  each_vector([&](int offset, Floats& sum_x, Floats& sum_y) HWY_ATTR {
    hn::StoreU(sum_x, kFloats, space.sum_x + first + t + offset);
    hn::StoreU(sum_y, kFloats, space.sum_y + first + t + offset);
  });
}

HWY_INLINE void sum_across_lines(const Workspace& space, const Chunk& chunk, int column_count) {
  const BondColumns& columns = space.view.bond_columns;
  for (int k = 0; k < chunk.lines; k += lanes()) {
    Floats sum_x = hn::Zero(kFloats), sum_y = sum_x;
    for (std::ptrdiff_t column = 0; column < column_count; ++column) {
      const std::ptrdiff_t at = column * columns.height + chunk.first_line + k;
      with_reader(hn::LoadU(kIntegers, columns.partners + at), [&](const auto& read) HWY_ATTR {
        add_partners(sum_x, sum_y, hn::LoadU(kFloats, columns.xx + at), hn::LoadU(kFloats, columns.xy + at),
                     hn::LoadU(kFloats, columns.yy + at), read(space.x.data()), read(space.y.data()));
      });
    }
    hn::Store(sum_x, kFloats, space.sum_x + k);
    hn::Store(sum_y, kFloats, space.sum_y + k);
  }
}

/// Into `sum_x` and `sum_y`. What runs past the end of a line, the next one overwrites.
HWY_NOINLINE inline void sum_partners(const Workspace& space, const Chunk& chunk, Bonds which) {
  const PointView& view = space.view;
  const bool fills_vectors = 4 * chunk.lines > lanes();  // At full range a colour class has only one line.
  if (const BondColumns& columns = view.bond_columns; columns.all > 0 && fills_vectors) {
    sum_across_lines(space, chunk, which == Bonds::all ? columns.all : columns.owned);
    return;
  }
  for (int line = 0; line < chunk.lines; ++line) {
    const BondList list = view.bond_lists[chunk.first_line + line];
    const int end = which == Bonds::all ? list.end : list.first_unowned;
    int t = 0;
    for (; t + 2 * lanes() < view.slices; t += 4 * lanes())
      sum_along_time<4>(space, list, end, line * view.slices, t);
    for (; t < view.slices; t += lanes()) sum_along_time<1>(space, list, end, line * view.slices, t);
  }
}

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
