// The partner sums of a chunk's beads. At a long range they take nearly all of a sweep's time.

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

enum class WhichBonds { all, owned };

/// add_partner(), on vectors.
HWY_INLINE void add_partners(Floats& sum_x, Floats& sum_y, Floats xx, Floats xy, Floats yy, Floats x,
                             Floats y) {
  sum_x = hn::Add(sum_x, hn::Add(hn::Mul(xx, x), hn::Mul(xy, y)));
  sum_y = hn::Add(sum_y, hn::Add(hn::Mul(xy, x), hn::Mul(yy, y)));
}

/// Sums over the entries of `list` before `end`, for kVectors vectors of slices from t on. The line begins at
/// bead `first` of the chunk. The sums stay in registers until they are complete.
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
    const Bond bond = space.view.bonds.at(list, k);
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
  const BondColumns& columns = *space.columns;
  const int* const partners = columns.partners.data();
  const float *const xx = columns.xx.data(), *const xy = columns.xy.data(), *const yy = columns.yy.data();
  for (int k = 0; k < chunk.lines; k += lanes()) {
    Floats sum_x = hn::Zero(kFloats), sum_y = sum_x;
    for (std::ptrdiff_t column = 0; column < column_count; ++column) {
      const std::ptrdiff_t at = column * columns.height + chunk.first_line + k;
      const Integers places = hn::LoadU(kIntegers, partners + at);
      add_partners(sum_x, sum_y, hn::LoadU(kFloats, xx + at), hn::LoadU(kFloats, xy + at),
                   hn::LoadU(kFloats, yy + at), read_nearby(space.x.data(), places),
                   read_nearby(space.y.data(), places));
    }
    hn::Store(sum_x, kFloats, space.sum_x + k);
    hn::Store(sum_y, kFloats, space.sum_y + k);
  }
}

/// Fills `sum_x` and `sum_y`. A vector may run past the end of a line, since the next line overwrites it.
HWY_NOINLINE inline void sum_partners(const Workspace& space, const Chunk& chunk, WhichBonds which) {
  const PointView& view = space.view;
  const bool fills_vectors = 4 * chunk.lines > lanes();  // At full range a colour class has only one line.
  if (const BondColumns& columns = *space.columns; columns.all > 0 && fills_vectors) {
    sum_across_lines(space, chunk, which == WhichBonds::all ? columns.all : columns.owned);
    return;
  }
  for (int line = 0; line < chunk.lines; ++line) {
    const BondList list = view.bonds.lists[chunk.first_line + line];
    const int end = which == WhichBonds::all ? list.end : list.first_unowned;
    int t = 0;
    for (; t + 2 * lanes() < view.slices; t += 4 * lanes())
      sum_along_time<4>(space, list, end, line * view.slices, t);
    for (; t < view.slices; t += lanes()) sum_along_time<1>(space, list, end, line * view.slices, t);
  }
}

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
