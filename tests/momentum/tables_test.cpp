// The probabilities that the sampling tables imply, against the formulas.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <numeric>
#include <random>

#include "core/team.hpp"
#include "momentum/cluster_loops/contraction.hpp"
#include "momentum/cluster_loops/weights.hpp"
#include "momentum/directed_loops/exit_flows.hpp"
#include "support/momentum_helpers.hpp"

namespace rotorloop::momentum {
namespace {

using Distribution = std::map<std::uint32_t, double>;

PointTables tuned_tables(const std::string& words) {
  const std::string all = "rotors=4 updates=both " + words;
  return {points_of(job_of(all)).front(), simulation_of(all).view(), TableSet::tuned, 2};
}

/// Follows every value of the row's random bits, and every branch of the contraction.
Distribution implied(const PointView& view, const Environment& e) {
  std::array<int, kBuckets> draws{};
  const AliasRow row{view, row_start(e)};
  for (std::uint32_t bits = 0; bits < kRowDraws; ++bits)
    ++draws[AliasRow::choice(bits, row.bucket(bits % kBuckets))];
  Distribution p;
  for (int k = 0; k < kBuckets; ++k) p[row.outcome(k)] += draws[k] / double{kRowDraws};
  const double remainder_share = p[0];
  p.erase(0);

  std::vector<std::int64_t> weights(contraction_words(view.mmax));
  const auto shares = [&](int count) {
    std::vector<double> values(count);
    for (int k = 0; k < count; ++k) values[k] = static_cast<double>(std::max<std::int64_t>(weights[k], 0));
    const double total = std::reduce(values.begin(), values.end());
    for (double& value : values) value = value > 0 ? value / total : 0;
    return values;
  };
  Remainder<SerialTeam> remainder(view, ContractionTask::of(view, e, {}), weights.data());
  const double heaviest = weigh_diagonals<SerialTeam>(view, remainder.surroundings(), weights.data());
  const std::vector<double> diagonals = shares(remainder.first_stage(heaviest));
  for (int diagonal = 0; diagonal < std::ssize(diagonals); ++diagonal) {
    if (diagonals[diagonal] == 0) continue;
    const std::vector<double> cells = shares(remainder.second_stage(diagonal));
    for (int cell = 0; cell < std::ssize(cells); ++cell) {
      if (cells[cell] > 0)
        p[encode_outcome(remainder.outcome(cell))] += remainder_share * diagonals[diagonal] * cells[cell];
    }
  }
  return p;
}

/// The total variation from the product of the four plaquettes; 1 if a forbidden state has weight.
double distance_from_formula(const PointTables& tables, const Environment& e) {
  const BondMatrices& model = tables.bond();
  const int n = model.states(), top = model.mmax;
  const auto weight = [&](const Corners& k) {
    const auto four = loop_weights(model, e, k);
    return four[0] * four[1] * four[2] * four[3];
  };
  double total = 0;
  for (int k = 0; k < n * n * n * n; ++k)
    total += weight({k % n - top, k / n % n - top, k / n / n % n - top, k / n / n / n - top});
  double overlap = 0;
  for (const auto& [outcome, p] : implied(tables.view(), e)) {
    const double exact = weight(decode_outcome(outcome)) / total;
    if (exact == 0 && p > 0) return 1;
    overlap += std::min(p, exact);
  }
  return 1 - overlap;
}

}  // namespace

TEST(HeatBathTables, ImplyTheFormulaInCommonAndRareEnvironmentsAndAtBothEnds) {
  std::mt19937 random(1);
  for (const char* words :
       {"g=0.5", "g=2", "g=1 mmax=1", "g=1 mmax=2 slices=4", "g=50 mmax=8 slices=2", "g=1 beta=0.004"}) {
    const PointTables tables = tuned_tables(words);
    const int mmax = tables.view().mmax;
    for (int trial = 0; trial < (kShortForms ? 20 : 240); ++trial) {
      const int reach = std::min(mmax, std::array{0, 1, 2, 3, mmax}[trial % 5]);
      const auto m = [&] { return static_cast<int>(random() % (2 * reach + 1)) - reach; };
      Environment e{m(), m(), m(), m(), m(), m(), m(), m()};
      if (trial % 4 % 2 == 1) e.w0 = e.w1 = kNoRotor;
      if (trial % 4 >= 2) e.e0 = e.e1 = kNoRotor;
      if ((e.s0 + e.s1 + e.n0 + e.n1 + e.w0 + e.w1 + e.e0 + e.e1) % 2 != 0) e.s0 += e.s0 > 0 ? -1 : 1;
      ASSERT_LT(distance_from_formula(tables, e), 1e-9) << words << ", trial " << trial;
    }
  }
}

TEST(HeatBathTables, RowsServeNearlyEveryDrawOfTheEmptyEnvironment) {
  const PointTables tables = tuned_tables("g=0.5");
  const AliasRow row{tables.view(), row_start({})};
  int remainder = 0;
  for (std::uint32_t bits = 0; bits < kRowDraws; ++bits) remainder += row.draw(bits) == 0 ? 1 : 0;
  EXPECT_LT(remainder, 40);
}

RC_GTEST_PROP(ExitFlows, AreInDetailedBalanceAndBounceAsLittleAsPossible, ()) {
  ExitWeights weights{};
  for (double& weight : weights) weight = *rc::gen::inRange(0, 4) * std::pow(0.1, *rc::gen::inRange(0, 12));
  const auto flows = exit_flows(weights);
  double bounces = 0;
  for (int k = 0; k < kExits; ++k) {
    for (int l = 0; l < kExits; ++l) RC_ASSERT(flows[k][l] == flows[l][k] && flows[k][l] >= 0);
    RC_ASSERT(std::abs(std::reduce(flows[k].begin(), flows[k].end()) - weights[k]) <= 1e-14 * weights[k]);
    bounces += flows[k][k];
  }
  const double heaviest = std::ranges::max(weights);
  RC_ASSERT(std::abs(bounces - std::max(0.0, 2 * heaviest - std::reduce(weights.begin(), weights.end()))) <=
            1e-14 * heaviest);
}

TEST(ExitTables, AreInDetailedBalanceAtEveryPlaquetteUpToTheEdgeOfTheBasis) {
  const PointTables tables = tuned_tables("g=0.7 mmax=3");
  const PointView& view = tables.view();
  for (int k = 1; k < 7 * 7 * 7 * 7; k += 2) {
    const Corners m{k % 7 - 3, k / 7 % 7 - 3, k / 49 % 7 - 3, k / 343 - 3};
    const ExitWeights weights = exit_weights(tables.bond(), m);
    std::array<ExitWeights, kExits> p{};
    for (std::uint32_t at = 0; at < kExits * kExits; ++at) {
      const std::uint32_t index = view.plaquette(m.a, m.b, m.c, m.d) * kExits * kExits + at;
      const double share = ((view.exit_rows[index] >> 3 << 16) + view.exit_fractions[index]) * 0x1p-29;
      p[at / kExits][at % kExits] += share / kExits;
      p[at / kExits][view.exit_rows[index] % kExits] += (1 - share) / kExits;
    }
    for (int in = 0; in < kExits; ++in) {
      for (int out = 0; out < kExits; ++out) {
        ASSERT_NEAR(weights[in] * p[in][out], weights[out] * p[out][in],
                    0x1p-29 * (weights[in] + weights[out]));
        ASSERT_TRUE(weights[in] == 0 || weights[out] > 0 || p[in][out] == 0);
      }
    }
  }
}

TEST(ExitTables, ATieIsDecidedByTheFinerBits) {
  struct FixedDraws {
    std::uint32_t coarse, fine;
    [[nodiscard]] std::uint32_t next() const { return coarse; }
    [[nodiscard]] std::uint32_t finer() const { return fine; }
  };
  const PointTables tables = tuned_tables("g=0.7 mmax=2");
  const PointView& view = tables.view();
  const std::uint32_t row = view.plaquette(1, 0, 0, 0) * kExits * kExits;
  int split_buckets = 0;
  for (std::uint32_t own = 0; own < kExits; ++own) {
    const std::uint32_t bucket = view.exit_rows[row + own], fraction = view.exit_fractions[row + own];
    if (fraction == 0) continue;
    ++split_buckets;
    FixedDraws below{bucket / kExits * kExits + own, fraction - 1}, above{below.coarse, fraction};
    EXPECT_EQ(TabulatedExits().choose(view, {1, 0, 0, 0}, 0, below), own);
    EXPECT_EQ(TabulatedExits().choose(view, {1, 0, 0, 0}, 0, above), bucket % kExits);
  }
  EXPECT_GT(split_buckets, 0);
}

}  // namespace rotorloop::momentum
