// Averages over disorder realisations.
#include "support/lattice_helpers.hpp"

namespace rotorloop {

// Two rotors on a chain of four are neighbours in half of all realisations, and otherwise free.
SLOW_TEST(Vacancies, AreAveragedWithTheirScatter) {
  const NeedsStatistics statistics;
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

TEST(Vacancies, ThatAllMissARarePairAreTooFew) {
  const NeedsStatistics statistics;
  const auto V_of = [](const std::string& patterns) {
    return run(job_of("rotors=40 filling=0.1 g=1 temperature=1 tau=0.1 sweeps=1000 seed=2 patterns=" +
                      patterns))
        .averaged.at(0)
        .observables.at("V");
  };
  EXPECT_EQ(V_of("4").verdict, Verdict::too_few_patterns);
  if (!kShortForms) {
    EXPECT_TRUE(agrees(V_of("40"), -0.23, 0.35));
  }
}

TEST(Vacancies, AreAveragedInTheirProfilesToo) {
  const Results results =
      run(job_of("lattice=square size=3x3 filling=0.6 patterns=3 g=0.5 beta=2 slices=4 sweeps=200"));
  const std::vector<JudgedEstimate>& averaged = results.averaged.at(0).profiles.at("structure_factor");
  ASSERT_EQ(averaged.size(), 16U);
  for (std::size_t wave = 0; wave < averaged.size(); ++wave) {
    double sum = 0;
    for (const PointResult& point : results.points)
      sum += point.profiles.at("structure_factor").at(wave).mean.value();
    EXPECT_NEAR(averaged[wave].mean.value(), sum / 3, 1e-12);
  }
  EXPECT_TRUE(results.averaged[0].extras.contains("wave_numbers"));
}

}  // namespace rotorloop
