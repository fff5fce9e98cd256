#include "support/helpers.hpp"

namespace rotorloop {
namespace {

void expect_solved(Results (*solve)(const Job&), const std::vector<ReferenceRow>& rows,
                   const std::string& words, double accuracy) {
  for (const ReferenceRow& row : rows) {
    const Job job = job_of(row.words + words);
    if (std::pow(2 * job.mmax + 1, job.rotors[0]) > (job.ensemble == Ensemble::thermal ? 1400 : 2e5))
      continue;
    const PointResult result = solve(job).points.front();
    for (const auto& [name, exact] : row.values) {
      EXPECT_NEAR(result.observables.at(name).mean.value() / exact, 1,
                  name.ends_with("_dg") ? 1e-4 : accuracy)
          << name << " at " << row.words;
      EXPECT_EQ(result.observables.at(name).error, 0);
    }
  }
}

double solved_mean(const PointResult& result, const char* name) {
  return result.observables.at(name).mean.value();
}

}  // namespace

SLOW_TEST(Exact, GivesTheGroundStates) {
  for (const char* start : cases({"2,", "3,", "4,", "5,5,open,1"}, 2))
    expect_solved(exact, reference_rows("ground_state_short", start), "", 1e-9);
}

TEST(Exact, GivesTheThermalStates) {
  for (const char* start : cases({"2,", "3,5,open,1,2"}))
    expect_solved(exact, reference_rows("thermal_exact", start), "ensemble=thermal", 1e-9);
}

SLOW_TEST(Nmm, GivesTheGroundStatePathSums) {
  for (const char* start : cases({"2,", "3,", "4,"}, 2))
    expect_solved(nmm, reference_rows("path_sum_short", start), "", 1e-6);
}

SLOW_TEST(Nmm, GivesThoseOfRingsAndThermalPaths) {
  for (const char* start : cases({"2,", "3,5,open,thermal,1,", "4,5,periodic"}))
    expect_solved(nmm, reference_rows("path_sum_ring_thermal", start), "", 1e-9);
}

TEST(Nmm, BothDecompositionsExtrapolateToTheExactStateAndBondIsBetter) {
  for (const char* words :
       cases({"rotors=3 g=1 beta=40 tau=0.02,0.03,0.04,0.05 mmax=3",
              "rotors=4 mmax=1 g=1 beta=2 tau=0.01,0.02,0.025,0.04 ensemble=thermal boundary=periodic"})) {
    const PointResult truth = exact(job_of(words)).points.at(0);
    const Results bond = nmm(job_of(words)),
                  primitive = nmm(job_of(std::string("decomposition=primitive ") + words));
    for (const auto& [name, value] : truth.observables) {
      for (const Results* results : {&bond, &primitive})
        EXPECT_NEAR(results->extrapolated.at(0).observables.at(name).mean.value(), value.mean.value(), 1e-4)
            << name;
    }
    for (const char* name : {"K", "V"}) {
      const auto miss = [&](const Results& results) {
        return std::abs(results.points[3].observables.at(name).mean.value() -
                        truth.observables.at(name).mean.value());
      };
      EXPECT_TRUE(truth.point.ensemble == Ensemble::thermal || miss(bond) < miss(primitive)) << name;
    }
  }
}

TEST(Solvers, RefuseALargeSystemWithTheMemoryItWouldNeed) {
  for (const auto solve : {exact, nmm}) {
    EXPECT_MENTIONS(refusal([&] { solve(job_of("rotors=14 g=1")); }), "PB of memory");
    EXPECT_MENTIONS(refusal([&] { solve(job_of("rotors=6 g=1 ensemble=thermal")); }), "TB of memory");
  }
}

TEST(Exact, HasSlopesAtTheWeakestCoupling) {
  const auto slope = [](const std::string& words) {
    return solved_mean(exact(job_of("rotors=2 mmax=5 " + words)).points.front(), "dK_dg");
  };
  EXPECT_NEAR(slope("g=1e-6 temperature=1"), 2.8256e-7, 1e-11);
  EXPECT_NEAR(slope("g=1e-6"), 1.25e-6, 1e-10);  // Second order gives K = 5 g^2 / 8.
  EXPECT_NEAR(slope("g=1e-6 temperature=30") / slope("g=0.1 temperature=30"), 1e-5, 1e-8);
}

TEST(Exact, NeedsNoSlices) {
  Job job;
  job.rotors = {2};
  job.g = {1};
  job.temperature = {1e-4};
  EXPECT_NEAR(solved_mean(exact(job).points.front(), "K"), 0.3941384464, 1e-9);
}

}  // namespace rotorloop
