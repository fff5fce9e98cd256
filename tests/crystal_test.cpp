// Vacancies, and what shows a phase transition: the structure factor, crossings and the gap.
#include <complex>
#include <random>

#include "angle/bonds.hpp"
#include "lattice_helpers.hpp"
#include "statistics/zeros.hpp"
#include "storage/run_folder.hpp"

namespace rotorloop {
namespace {

std::set<int> places_taken(const Point& point) {
  const Lattice lattice(point);
  std::set<int> places;
  for (int rotor = 0; rotor < point.rotors; ++rotor) places.insert(lattice.place_of(rotor));
  return places;
}

/// S(q) of the middle bead of a stored path, from its definition.
double plain_structure_factor(const Lattice& lattice, std::span<const std::int8_t> angles,
                              const Position& turns) {
  const Position q = 2 * std::numbers::pi * combination(dual_of(lattice.cell.vectors), turns);
  std::complex<double> x, y;
  for (int rotor = 0; rotor < lattice.rotors(); ++rotor) {
    const std::complex phase = std::polar(1.0, inner(q, lattice.position(rotor)));
    x += phase * std::cos(angles[rotor] * std::numbers::pi / 120);
    y += phase * std::sin(angles[rotor] * std::numbers::pi / 120);
  }
  return (std::norm(x) + std::norm(y)) / lattice.rotors();
}

Gap gap_of(const std::string& words) {
  return run(job_of("basis=angle " + words)).points.front().gap.value();
}

}  // namespace

TEST(Vacancies, FollowFromTheSeedAndThePatternAlone) {
  const std::string words = "lattice=honeycomb size=5x4 patterns=2 ";
  const std::vector<Point> points = points_of(job_of(words + "filling=30%,1/2 g=1,2"));
  ASSERT_EQ(points.size(), 8U);
  EXPECT_TRUE(points[0].rotors == 12 && points[4].rotors == 20 && points[2].pattern == 1);
  EXPECT_EQ(places_taken(points[0]), places_taken(points[1]));
  EXPECT_NE(places_taken(points[0]), places_taken(points[2]));
  EXPECT_TRUE(std::ranges::includes(places_taken(points[4]), places_taken(points[0])));
  EXPECT_NE(places_taken(points[0]), places_taken(lattice_point(words + "filling=0.3 seed=2")));

  std::vector<int> times_taken(10);
  for (const Point& point : points_of(job_of("rotors=10 filling=0.3 patterns=4000 g=1"))) {
    for (const int place : places_taken(point)) ++times_taken[place];
  }
  for (const int times : times_taken) EXPECT_NEAR(times, 1200, 4 * std::sqrt(4000 * 0.3 * 0.7));
}

TEST(Vacancies, LeaveTheSamplerTheModelsCouplings) {
  for (const char* words :
       {"lattice=honeycomb size=3x4 filling=0.6 range=all boundary=periodic,open",
        "lattice=cubic size=2x3x4 filling=0.7 range=all boundary=periodic",
        "lattice=triangular size=4x3 filling=0.5 range=2 boundary=periodic", "rotors=6 range=all"}) {
    const Point point = lattice_point(words);
    const Couplings couplings(point);
    const angle::LineOrder order(point);
    const angle::BondTables tables(couplings, order, 2);
    angle::PointView view;
    tables.lend_to(view);
    std::map<std::pair<int, int>, int> owners;
    for (int line = 0; line < point.rotors; ++line) {
      std::map<int, float> expected, found;
      couplings.each_partner(order.rotors[line], [&](int other, const Coupling& J) {
        expected[other] = angle::rounded(J).xx + angle::rounded(J).xy;
      });
      const angle::BondList list = view.bond_lists[line];
      for (int k = list.first; k < list.end; ++k) {
        const angle::Bond bond = view.bond(list, k);
        found[order.rotors[bond.partner / 2]] = bond.coupling.xx + bond.coupling.xy;
        owners[std::minmax(line, bond.partner / 2)] += k < list.first_unowned ? 1 : 0;
      }
      EXPECT_EQ(found, expected) << words;
    }
    for (const auto& entry : owners) EXPECT_EQ(entry.second, 1) << words;
  }
}

// Two rotors on a chain of four are neighbours in half of all arrangements, and otherwise free.
TEST(Vacancies, AreAveragedWithTheirScatter) {
  const std::string path = " g=1 beta=3 slices=6 basis=angle";
  const double of_pair = nmm(job_of("rotors=2" + path)).points[0].observables.at("V").mean.value();
  const Results results = run(job_of("rotors=4 filling=0.5 patterns=40 sweeps=1500" + path));
  for (const PointResult& result : results.points) {
    const std::set<int> places = places_taken(result.point);
    const Observable& V = result.observables.at("V");
    EXPECT_TRUE(*places.rbegin() - *places.begin() == 1 ? agrees(V, of_pair, 0.05) : agrees(V, 0, 0));
    EXPECT_EQ(V.verdict, Verdict::ok);
  }
  const Mean& V = results.averaged.at(0).observables.at("V");
  EXPECT_TRUE(agrees(V, of_pair / 2, 0.2));
  EXPECT_NEAR(V.error.value(), std::abs(of_pair) / 2 / std::sqrt(40), 0.01);
  EXPECT_LT(V.statistical.value(), V.error.value() / 10);
  EXPECT_EQ(nmm(job_of("rotors=4 filling=0.5 patterns=3" + path)).averaged.at(0).observables.at("V").verdict,
            Verdict::too_few_patterns);
}

TEST(Vacancies, ThatFreezeALatticeGetAVerdictOnEveryObservable) {
  const Results results =
      run(job_of("lattice=triangular size=8x8 boundary=periodic filling=0.6 g=1 barrier=3 wells=6 "
                 "temperature=0.05,5 slices=1 sweeps=4000"));
  for (const auto& [name, value] : results.points[0].observables)
    EXPECT_EQ(value.verdict, Verdict::replicas_disagree) << name;
  EXPECT_TRUE(warns(results.points[0], "stuck"));
  EXPECT_FALSE(warns(results.points[1], "stuck"));
}

TEST(StructureFactors, AreThoseOfThePath) {
  for (const std::string words :
       {"lattice=honeycomb size=3x4 boundary=open,periodic filling=0.7", "lattice=square size=35x2",
        "rotors=5 tilt=30",
        "lattice={vectors=[[2,0,0],[1,2,0],[0,0,2]],sites=[[0,0,0.25],[0,0,0.75]]} size=2x3x2"}) {
    const ScratchFolder folder;
    const PointResult result =
        run(job_of(words + " g=0.5 beta=1 slices=4 warmup=3 sweeps=1 replicas=1 output=" + (folder / "run")))
            .points[0];
    const RunState state = RunFolder::peek(folder / "run").load_checkpoint({}).value();
    Fields fields;
    state.points[0].simulation->save(*state.points[0].replicas[0], fields);
    const Lattice lattice(result.point);
    const auto middle = fields.get<std::int8_t>("path", 4 * lattice.rotors()).subspan(2 * lattice.rotors());
    std::vector<std::vector<double>> axes = result.wave_numbers;
    axes.resize(3, {0});
    const auto last = [&](int direction) { return static_cast<int>(axes[direction].size()) - 1; };
    std::size_t k = 0;
    each_cell({}, {last(0), last(1), last(2)}, [&](const CellIndex& wave) {
      EXPECT_NEAR(
          result.profiles.at("structure_factor").at(k++).mean.value(),
          plain_structure_factor(lattice, middle, {axes[0][wave[0]], axes[1][wave[1]], axes[2][wave[2]]}),
          1e-4)
          << words;
    });
    EXPECT_EQ(k, result.profiles.at("structure_factor").size());
  }
}

TEST(StructureFactors, PeakAtThePatternThatWasFound) {
  const PointResult result = run(job_of("lattice=cubic size=2x4x4 boundary=periodic range=all g=1 "
                                        "temperature=0.5 slices=1 sweeps=6400"))
                                 .points[0];
  EXPECT_NEAR(result.ordering->energy, -2.6767887, 1e-7);
  ASSERT_EQ(result.ordering->waves.size(), 2U);
  std::vector<Estimate> S = result.profiles.at("structure_factor");
  double at_peaks = 0, error = 0;
  for (const OrderingWave& wave : result.ordering->waves) {
    const bool is_along_x = wave.q == std::vector{0.0, 0.5, 0.5};
    EXPECT_TRUE(is_along_x || wave.q == (std::vector{0.5, 0.0, 0.5}));
    EXPECT_NEAR(std::abs(wave.cosine[0][is_along_x ? 0 : 1]), 1, 1e-9);
    const Estimate& peak = S[static_cast<int>(2 * wave.q[0] + 8 * wave.q[1] + 32 * wave.q[2])];
    at_peaks += peak.mean.value();
    error += peak.error.value();
  }
  // order2 / N is the part of the peaks that has the patterns' directions. The other direction adds under 1.
  EXPECT_TRUE(agrees({at_peaks, error}, result.observables.at("order2").mean.value() / 32 + 0.5, 0.1));
  EXPECT_GT(at_peaks, 15);
}

TEST(Zeros, HaveErrorsThatCoverTheTruth) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  constexpr int kTrials = 400;
  for (const double noise : {0.01, 0.05, 0.2}) {
    int within_one = 0, within_three = 0, trusted = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const double truth = 2.5 + trial / double{kTrials};
      std::vector<Datum> data(7);
      for (int k = 0; k < 7; ++k)
        data[k] = {1.0 * k, std::tanh(0.6 * (k - truth)) * (1 + 0.1 * k) + noise * normal(random), noise};
      for (const Zero& zero : find_zeros(data, false)) {
        if (!zero.is_sure || !zero.is_resolved) continue;
        const double miss = std::abs(zero.place.mean.value() - truth) / zero.place.error.value();
        ++trusted;
        within_one += miss < 1 ? 1 : 0;
        within_three += miss < 3 ? 1 : 0;
      }
    }
    EXPECT_GT(trusted, 0.9 * kTrials) << noise;
    EXPECT_TRUE(within_one > 0.6 * trusted && within_one < 0.95 * trusted) << within_one << " at " << noise;
    EXPECT_GT(within_three, 0.985 * trusted) << noise;
  }
  EXPECT_TRUE(find_zeros(std::vector<Datum>{{0, 5, 1}, {1, 1, 1}, {2, -1, 1}, {3, 0.5, 1}}, false).empty());
}

TEST(Crossings, OfTheClassicalXyModelLieNearItsPublishedTemperature) {
  const Results results =
      run(job_of("lattice=cubic size=6x6x6,4x4x4 boundary=periodic interaction=xy g=1 temperature=2:2.4:0.1 "
                 "slices=1 sweeps=8000"));
  ASSERT_EQ(results.crossings.size(), 1U);
  const Crossing& crossing = results.crossings[0];
  // Sizes as small as these cross up to 2 % low.
  EXPECT_NEAR(crossing.mean.value(), 0.99 * 2.20184, 0.01 * 2.20184 + 4 * crossing.error.value());
  EXPECT_LT(crossing.error.value(), 0.015);
  EXPECT_TRUE(crossing.coordinate == "temperature" && crossing.sizes[0] == (std::vector{4, 4, 4}) &&
              crossing.verdict == Verdict::ok);
  EXPECT_MENTIONS(to_table(results), "binder of sizes 4x4x4 and 6x6x6 crosses at temperature = 2.");
}

TEST(Crossings, OfRingsWithBetaInProportionAreGivenAtEachTimeStepAndAtNone) {
  const Results results =
      run(job_of("rotors=6,12 boundary=periodic basis=angle ensemble=thermal beta_per_cell=1 tau=0.5,0.25 "
                 "g=0.36:0.6:0.08 sweeps=4000"));
  EXPECT_EQ(results.points.back().point.beta, 12);
  ASSERT_EQ(results.crossings.size(), 3U);
  const Crossing& limit = results.crossings.back();
  EXPECT_TRUE(results.crossings[0].tau == 0.5 && limit.tau == 0 && limit.coordinate == "g");
  EXPECT_TRUE(agrees(limit, 0.48, 0.04));
}

TEST(Gaps, AreThoseOfFreeRotorsAndOfTheStackedChain) {
  EXPECT_TRUE(agrees(gap_of("rotors=4 g=0 beta=24 slices=48 sweeps=2e4"), 1, 0.04));
  const double published = reference_rows("published_stacked", "0.64").front().values.at("gap");
  for (const std::string path : {"ensemble=thermal beta=20", "beta=40"}) {
    const Gap gap = gap_of("rotors=16 boundary=periodic tilt=90 g=0.64 tau=0.25 sweeps=5000 " + path);
    EXPECT_TRUE(agrees(gap, published, 0.05)) << path;
    EXPECT_EQ(gap.verdict, Verdict::ok);
  }
}

// A strong field f holds a rotor as a spring of frequency sqrt(2 f), less 1/4 for its softening.
TEST(Gaps, InAFieldAreThoseOfTheConnectedCorrelation) {
  EXPECT_TRUE(agrees(gap_of("rotors=1 g=0 field=18 temperature=0.25 slices=200 sweeps=2e4"), 6 - 0.25, 0.15));
}

TEST(Gaps, AreUndefinedWhereNothingDecaysAtOneRate) {
  EXPECT_FALSE(gap_of("rotors=16 g=1.5 beta=20 slices=80 sweeps=1000").mean);
  EXPECT_FALSE(gap_of("rotors=4 g=0.2 temperature=1 slices=1 sweeps=1000").mean);
}

TEST(Crystals, ReportAllOfThisWithoutTheirCheckpoints) {
  const ScratchFolder folder;
  const Results results =
      run(job_of("rotors=3,5 tilt=90 filling=0.7,1 patterns=2 g=0.2 beta=16 slices=16,32 sweeps=300 output=" +
                 (folder / "run")));
  EXPECT_EQ(results.averaged.size(), 12U);
  EXPECT_TRUE(std::ranges::any_of(results.points,
                                  [](const PointResult& result) { return result.gap->mean.has_value(); }));
  for (const char* name : {"run/checkpoint.bin", "run/checkpoint.previous.bin"})
    std::filesystem::remove(folder / name);
  EXPECT_EQ(to_json(report(folder / "run")), to_json(results));
}

}  // namespace rotorloop
