#include "sampling/replica.hpp"

#include <algorithm>

#include "sampling/schedule.hpp"

namespace rotorloop {
namespace {

/// The least weight of a plaquette in a starting path. Four of them multiply without underflow.
constexpr double kLeastWeight = 1e-60;
constexpr int kScramblingPasses = 8;

}  // namespace

Replica::Replica(const PointView& view, std::uint32_t number)
    : number(number),
      storage(view.grid.bytes(), kNoRotor),
      series(kSeriesSize),
      counts(CountsLayout(view).size) {
  for (int bead = 0; bead < view.grid.beads; ++bead)
    std::fill_n(path() + bead * view.grid.pitch, view.grid.rotors, 0);
  cursor.colour = view.local() ? 0 : view.grid.colours();
  cursor.loop_rate = first_loop_rate(view);
}

double Replica::bytes(const PointView& view) {
  return static_cast<double>(sizeof(Replica) + view.grid.bytes()) +
         8.0 * (kSeriesSize + CountsLayout(view).size);
}

std::array<double, 4> loop_weights(const Model& model, const Environment& e, const Corners& k) {
  const auto side = [&](int outer0, int outer1, int lower, int upper) {
    if (outer0 != kNoRotor) return model.weight(outer0, lower, outer1, upper);
    return lower == upper && std::abs(lower) <= model.mmax ? model.uncovered_weight[lower + model.mmax] : 0;
  };
  return {model.weight(e.s0, e.s1, k.a, k.b), model.weight(k.c, k.d, e.n0, e.n1), side(e.w0, e.w1, k.a, k.c),
          side(e.e0, e.e1, k.b, k.d)};
}

void randomise_path(const Model& model, const PointView& view, Replica& replica) {
  for (int pass = 0; pass < kScramblingPasses; ++pass) {
    for (int colour = 0; colour < view.grid.colours(); ++colour) {
      const Stream stream(view.key, replica.number, pass, Purpose::random_path, colour);
      each_loop(view.grid.colour_class(colour), [&](int bead, int rotor, int slot) {
        const LoopSites sites(view.grid, replica.path(), bead, rotor);
        const std::uint32_t bits = stream(slot).x;
        const auto change = [&](int bit) { return 2 * static_cast<int>(bits >> bit & 1) - 1; };
        const Corners old = sites.corners();
        const Corners tried{old.a + change(0), old.b + change(1), old.c + change(2), old.d + change(3)};
        if (std::ranges::min(loop_weights(model, sites.environment(), tried)) > kLeastWeight)
          sites.set(tried);
      });
    }
  }
}

void hand_over_path(const Model& model, const Grid& grid, const Replica& from, Replica& to) {
  for (int layer = 0; layer < grid.layers(); ++layer) {
    const Site* lower = from.path() + layer * grid.pitch;
    const Site* upper = from.path() + grid.wrap_bead(layer + 1) * grid.pitch;
    for (int i = layer % 2; i < grid.bonds(); i += 2) {
      const int j = grid.wrap_rotor(i + 1);
      if (model.weight(lower[i], lower[j], upper[i], upper[j]) <= kLeastWeight) return;
    }
  }
  to.storage = from.storage;
}

}  // namespace rotorloop
