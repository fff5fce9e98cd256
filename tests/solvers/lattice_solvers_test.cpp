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

}  // namespace rotorloop
