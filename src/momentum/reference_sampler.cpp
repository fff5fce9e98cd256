// The reference sampler: both updates in plain double precision, from rho and no sampling table. It is what
// the tuned samplers are checked and timed against.
#include <array>
#include <numeric>

#include "job/limits.hpp"
#include "method/threaded_sampler.hpp"
#include "momentum/cluster_loops/colours.hpp"
#include "momentum/directed_loops/exit_flows.hpp"
#include "momentum/directed_loops/walker.hpp"
#include "momentum/replica.hpp"
#include "momentum/samplers.hpp"
#include "momentum/sweep_driver.hpp"

namespace rotorloop::momentum {
namespace {

constexpr int kMostStates = 2 * limits::kMmax + 1;

/// An index drawn in proportion to `weights`, or -1 if all are zero.
int draw(std::span<const double> weights, std::uint32_t bits) {
  double left = uniform(bits) * std::reduce(weights.begin(), weights.end());
  int chosen = -1;
  for (int k = 0; k < static_cast<int>(weights.size()) && left >= 0; ++k) {
    if (weights[k] > 0) chosen = k;
    left -= weights[k];
  }
  return chosen;
}

/// A plaquette as a matrix over its two corners in the loop, by m + mmax. An element vanishes unless
/// x + y has the parity of the other two corners, so only every second one is set or read.
class Side {
 public:
  /// The plaquette below or above the loop.
  static void in_time(Side& side, const BondMatrices& bond, int m0, int m1) {
    const int n = bond.states();
    side.fill(bond, m0, m1, {n * n * n, n * n, n, 1});
  }

  /// The plaquette left or right of the loop, or else the weight of an uncovered rotor, whose two corners
  /// must be equal.
  static void in_space(Side& side, const BondMatrices& bond, int m0, int m1) {
    const int n = bond.states();
    if (m0 != kNoRotor) return side.fill(bond, m0, m1, {n * n * n, n, n * n, 1});
    side.states_ = n;
    side.parity_ = 0;
    std::fill_n(side.values_.begin(), n * n, 0.0);
    for (int x = 0; x < n; ++x) side.values_[x * n + x] = bond.uncovered_weight[x];
  }

  [[nodiscard]] int first(int x) const { return (x + parity_) & 1; }
  double operator()(int x, int y) const { return values_[x * states_ + y]; }

 private:
  /// `strides` are those of m0, m1, x and y in the number of a plaquette.
  void fill(const BondMatrices& bond, int m0, int m1, std::array<int, 4> strides) {
    const int n = bond.states();
    states_ = n;
    parity_ = (m0 + m1) & 1;
    const int start = (m0 + bond.mmax) * strides[0] + (m1 + bond.mmax) * strides[1];
    for (int x = 0; x < n; ++x) {
      const double* row = &bond.rho[(start + x * strides[2] + first(x)) / 2];
      for (int y = first(x); y < n; y += 2) values_[x * n + y] = *row++;
    }
  }

  int states_ = 0, parity_ = 0;
  std::array<double, kMostStates * kMostStates> values_;
};

/// The heat bath of a cluster-loop. It draws a and d from their marginal, and then b and c, which are
/// independent given those.
void heat_bath(const BondMatrices& bond, const LoopBeads<>& beads, const RandomBits& bits) {
  const int n = bond.states();
  const Environment e = beads.environment();
  Side south, north, west, east;
  Side::in_time(south, bond, e.s0, e.s1);
  Side::in_time(north, bond, e.n0, e.n1);
  Side::in_space(west, bond, e.w0, e.w1);
  Side::in_space(east, bond, e.e0, e.e1);

  std::array<double, kMostStates * kMostStates / 2 + 1> weights;
  std::size_t count = 0;
  for (int a = 0; a < n; ++a) {
    for (int d = east.first(south.first(a)); d < n; d += 2) {
      double through_b = 0, through_c = 0;
      for (int b = south.first(a); b < n; b += 2) through_b += south(a, b) * east(b, d);
      for (int c = west.first(a); c < n; c += 2) through_c += west(a, c) * north(c, d);
      weights[count++] = through_b * through_c;
    }
  }
  const int diagonal = draw({weights.data(), count}, bits.x);
  if (diagonal < 0) return;  // Every weight underflowed.
  const int pair = 2 * diagonal + east.first(south.first(0));
  const int a = pair / n;
  const int d = pair % n;

  const auto between = [&](const Side& from, const Side& to, std::uint32_t word) {
    count = 0;
    for (int x = from.first(a); x < n; x += 2) weights[count++] = from(a, x) * to(x, d);
    return from.first(a) + 2 * draw({weights.data(), count}, word);
  };
  const int b = between(south, east, bits.y);
  const int c = between(west, north, bits.z);
  beads.set({a - bond.mmax, b - bond.mmax, c - bond.mmax, d - bond.mmax});
}

/// Works out the exit probabilities afresh at each step.
struct ComputedExits {
  const BondMatrices& bond;

  /// 32 random bits.
  static std::uint32_t word(LoopDraws& draws) {
    const std::uint32_t coarse = draws.next();
    return coarse << 16 | draws.finer();
  }

  [[nodiscard]] int choose(const PointView& /*view*/, const Corners& m, int entrance,
                           LoopDraws& draws) const {
    const int exit = draw(exit_flows(exit_weights(bond, m))[entrance], word(draws));
    return exit < 0 ? entrance : exit;
  }

  [[nodiscard]] bool passes(const PointView& /*view*/, int m, int entrance, LoopDraws& draws) const {
    const double* weight = &bond.uncovered_weight[bond.mmax];
    return uniform(word(draws)) * weight[m + exit_change(entrance)] < weight[m];
  }
};

void contract_class(const PointTables& tables, const ReplicaView& replica, int colour) {
  const PointView& view = tables.view();
  const Stream stream = replica.stream(view, Purpose::reference, colour);
  each_cluster_loop(ColourClass(view.grid, colour), [&](int instant, int rotor, int slot) {
    heat_bath(tables.bond(), LoopBeads(view.grid, replica.path, instant, rotor), stream(slot));
  });
}

class ReferenceSampler final : public ThreadedSampler {
 public:
  using ThreadedSampler::ThreadedSampler;

 private:
  void sample(const Batch& batch, std::span<Replica* const> replicas, double seconds) const override {
    const PointTables& tables = tables_of(batch);
    const ReplicaView replica = as_momentum(*replicas.front()).view();
    SweepDriver(tables, contract_class, batch.goal, seconds).sample_alone(replica, [&](int steps) {
      walk(tables.view(), replica, ComputedExits{tables.bond()}, steps);
    });
  }
};

}  // namespace

std::unique_ptr<Sampler> make_reference_sampler(int threads) {
  return std::make_unique<ReferenceSampler>(threads);
}

}  // namespace rotorloop::momentum
