#include "momentum/directed_loops/exit_flows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "devices/parallel.hpp"
#include "momentum/alias.hpp"

namespace rotorloop::momentum {

ExitWeights exit_weights(const BondMatrices& bond, const Corners& m) {
  ExitWeights weights{};
  for (int exit = 0; exit < kExits; ++exit) {
    std::array corners{m.a, m.b, m.c, m.d};
    corners[exit_corner(exit)] += exit_change(exit);
    weights[exit] = bond.weight(corners[0], corners[1], corners[2], corners[3]);
  }
  return weights;
}

std::array<ExitWeights, kExits> exit_flows(const ExitWeights& weights) {
  std::array<int, kExits> order{};  // Lightest first.
  for (int k = 0; k < kExits; ++k) {
    int rank = 0;
    for (int l = 0; l < kExits; ++l)
      rank += (l < k ? weights[l] <= weights[k] : weights[l] < weights[k]) ? 1 : 0;
    order[rank] = k;
  }
  const int heaviest = order.back();
  ExitWeights heavier{};  // For each exit, the total weight of the exits that follow it in that order.
  for (int i = kExits - 2; i >= 0; --i) heavier[i] = heavier[i + 1] + weights[order[i + 1]];

  // The locally optimal rule of Pollet et al. (Phys. Rev. E 70, 056705, 2004): each exit in turn shares the
  // flow that it has left among the heavier exits, in proportion to their weights. Only the heaviest exit is
  // left to bounce.
  std::array<ExitWeights, kExits> flows{};
  double left = 1;
  double among_lighter = 0;
  for (int i = 0; i + 1 < kExits && heavier[0] > 0; ++i) {
    const double fraction = left * weights[order[i]] / heavier[i];
    for (int j = i + 1; j < kExits; ++j) {
      const double flow = fraction * weights[order[j]];
      flows[order[i]][order[j]] = flows[order[j]][order[i]] = flow;
      if (j + 1 < kExits) among_lighter += 2 * flow;
    }
    left -= fraction;
  }

  // Rerouting flow between lighter exits through the heaviest removes that bounce, as far as any rule can.
  const double bounce = std::max(0.0, left) * weights[heaviest];
  const double rerouted = bounce < among_lighter ? bounce / among_lighter : 1;
  for (int k = 0; k < kExits; ++k) {
    for (int l = 0; l < kExits; ++l) {
      if (k == heaviest || l == heaviest) continue;
      flows[k][heaviest] += rerouted * flows[k][l];
      flows[heaviest][k] = flows[k][heaviest];
      flows[k][l] *= 1 - rerouted;
    }
  }
  flows[heaviest][heaviest] = std::max(0.0, bounce - among_lighter);
  return flows;
}

namespace {

using ExitRows = std::array<std::array<AliasBucket, kExits>, kExits>;

ExitRows make_rows(const ExitWeights& weights) {
  constexpr std::int64_t kSize = std::int64_t{1} << kExitShareBits;
  const auto flows = exit_flows(weights);
  ExitRows rows{};
  for (int entrance = 0; entrance < kExits; ++entrance) {
    std::array<std::int64_t, kExits> draws{};
    const double scale = weights[entrance] > 0 ? kSize * kExits / weights[entrance] : 0;
    for (int exit = 0; exit < kExits; ++exit)
      draws[exit] = static_cast<std::int64_t>(flows[entrance][exit] * scale);
    if (weights[entrance] == 0) draws[entrance] = 1;
    // Rounding goes to the likeliest exit, never to a forbidden one.
    *std::ranges::max_element(draws) += kSize * kExits - std::reduce(draws.begin(), draws.end());
    rows[entrance] = make_alias(draws, kSize);
  }
  return rows;
}

}  // namespace

std::size_t exit_rows_size(const PointView& view) { return plaquette_count(view.mmax) * kExits * kExits; }

void fill_exit_rows(const BondMatrices& bond, const PointView& view, std::span<std::uint16_t> rows,
                    std::span<std::uint16_t> fractions, int threads) {
  const int n = view.states;
  parallel_for(static_cast<std::size_t>(n) * n, threads, [&](std::size_t item) {
    std::array<int, 4> m{static_cast<int>(item) / n - view.mmax, static_cast<int>(item) % n - view.mmax, 0,
                         0};
    for (int upper = 1 - static_cast<int>(item % 2); upper < n * n; upper += 2) {
      m[2] = upper / n - view.mmax;
      m[3] = upper % n - view.mmax;
      // The reflections m -> -m, left-right and up-down flip bits 0, 1 and 2 of an exit. Of the eight images
      // of a plaquette only the first is worked out.
      std::array<std::uint32_t, kExits> images{};
      for (int s = 0; s < kExits; ++s) {
        const auto corner = [&](int k) { return -exit_change(s) * m[k ^ (s >> 1)]; };
        images[s] = view.plaquette(corner(0), corner(1), corner(2), corner(3));
      }
      if (std::ranges::min(images) < images[0]) continue;
      const ExitRows made = make_rows(exit_weights(bond, {m[0], m[1], m[2], m[3]}));
      for (int s = 0; s < kExits; ++s) {
        for (int entrance = 0; entrance < kExits; ++entrance) {
          const std::size_t row = (std::size_t{images[s]} * kExits + (entrance ^ s)) * kExits;
          for (int k = 0; k < kExits; ++k) {
            const AliasBucket& bucket = made[entrance][k];
            rows[row + (k ^ s)] =
                static_cast<std::uint16_t>((bucket.share >> kFinerBits) * kExits + (bucket.other ^ s));
            fractions[row + (k ^ s)] = static_cast<std::uint16_t>(bucket.share);
          }
        }
      }
    }
  });
}

void fill_end_passes(const BondMatrices& bond, std::span<std::uint32_t> passes) {
  // Entry 2 x + raise is for a head that has taken the rotor to x, and whose return would raise it
  // or lower it.
  for (int entry = 1; entry + 1 < 2 * bond.states(); ++entry) {
    const double to = bond.uncovered_weight[entry / 2];
    const double from = bond.uncovered_weight[entry / 2 + exit_change(entry)];
    const double metropolis = to < from ? to / from : 1;
    passes[entry] = static_cast<std::uint32_t>(std::llround(std::ldexp(metropolis, kExitShareBits)));
  }
}

}  // namespace rotorloop::momentum
