// The solvers of the angle basis against reference values, and against each other.
#include "job/options.hpp"
#include "support/helpers.hpp"

namespace rotorloop {

SLOW_TEST(LatticeSolvers, GiveThePathSumsAndTheirLimits) {
  const auto expect_rows = [](Results (*solve)(const Job&), const std::string& file,
                              const std::vector<std::string>& starts) {
    for (const std::string& start : cases(starts)) {
      for (const ReferenceRow& row : reference_rows(file, start)) {
        Job job;
        parse_settings(job, settings_of(row.words + "basis=angle"), kJobCommands);
        const PointResult result = solve(job).points.front();
        for (const auto& [name, value] : row.values)
          EXPECT_NEAR(result.observables.at(name).mean.value(), value, 2e-6 * std::max(1.0, std::abs(value)))
              << name << " of " << row.words;
      }
    }
  };
  expect_rows(nmm, "angle_path_sum",
              {"chain,2", "chain,4", "chain,3,periodic", "chain,3,open,1", "square", "triangular",
               "honeycomb", "cubic"});
  expect_rows(exact, "lattice_exact", {"chain,2", "chain,4", "square", "triangular"});
}

TEST(LatticeSolvers, AgreeWithTheChainsAndWithEachOther) {
  for (const char* words : {"rotors=3 g=1", "rotors=2 g=1 temperature=0.5"}) {
    const PointResult momentum = exact(job_of(words)).points.front();
    const PointResult angle = exact(job_of(std::string("basis=angle ") + words)).points.front();
    for (const auto& [name, value] : momentum.observables) {
      if (name.find('L') != std::string::npos) continue;
      EXPECT_NEAR(angle.observables.at(name).mean.value(), value.mean.value(), 1e-5) << name;
    }
    EXPECT_NEAR(angle.observables.at("order2").mean.value(), angle.observables.at("M2").mean.value(), 1e-9);
  }
  if (kShortForms) return;  // The test above has already solved a system with wells.
  const std::string words = "rotors=2 g=1 field=0.4 field_angle=30 barrier=2 wells=3 temperature=1 ";
  Job job = job_of(words + "slices=40,60,80");
  const Extrapolation limit = nmm(job).extrapolated.at(0);
  job.mmax = 9;
  const PointResult state = exact(job).points.front();
  for (const auto& [name, value] : state.observables)
    EXPECT_NEAR(limit.observables.at(name).mean.value(), value.mean.value(), 1e-4) << name;
}

TEST(Exact, RaisesItsDefaultBasisAndWarnsOfAGivenOne) {
  for (const auto& [words, K] : cases<std::pair<std::string, double>>(
           {{"rotors=2 g=0.1 barrier=10 wells=6", 0.6843}, {"rotors=2 g=200", 13.406}})) {
    const PointResult raised = exact(job_of(words)).points.front();
    EXPECT_NEAR(raised.observables.at("K").mean.value(), K, 1e-4 * K);
    EXPECT_TRUE(raised.point.mmax > 5 && raised.warnings.empty());
    Job fixed = job_of(words);
    fixed.mmax_is_given = true;
    const PointResult given = exact(fixed).points.front();
    EXPECT_TRUE(given.point.mmax == 5 && warns(given, "basis"));
  }
  EXPECT_EQ(exact(job_of("rotors=2 g=1")).points.front().point.mmax, 5);
  EXPECT_EQ(exact(job_of("rotors=2 g=1,2,30")).scans.size(), 1U);
}

// In the default basis, truncation puts an odd state of this rotor below its even ground state.
TEST(Exact, KeepsTheSymmetryOfTheGroundState) {
  const PointResult state = exact(job_of("rotors=1 g=0 barrier=30")).points.front();
  EXPECT_NEAR(state.observables.at("E").mean.value(), std::sqrt(30) - 0.25, 0.04);
  EXPECT_NEAR(state.observables.at("M").mean.value(), 0, 1e-6);
}

TEST(Exact, GivesTheGap) {
  for (const auto& [words, gap] :
       std::map<std::string, double>{{"rotors=3 tilt=90 g=0.3 barrier=0.5", 0.6767},
                                     {"rotors=2 g=0.5", 0.613},
                                     {"rotors=2 g=0.5 basis=angle", 0.613},
                                     {"rotors=2 g=0.5 temperature=1", 0.613},
                                     {"rotors=2 g=0.5 temperature=1 basis=angle", 0.613},
                                     {"rotors=2 g=0 basis=angle", 1}})
    EXPECT_NEAR(exact(job_of(words)).points.front().gap.value().mean.value(), gap, 6e-4) << words;
}

}  // namespace rotorloop
