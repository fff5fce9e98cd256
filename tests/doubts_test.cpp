// Inputs whose numbers are wrong, and must say so.
#include <fmt/format.h>

#include <algorithm>
#include <regex>
#include <set>

#include "helpers.hpp"
#include "momentum/trotter_error.hpp"
#include "solvers/solvers.hpp"

namespace rotorloop {
namespace {

PointResult sampled(const std::string& words) { return run(job_of(words)).points.front(); }

double mean_of(const PointResult& result, const char* name) {
  return result.observables.at(name).mean.value();
}

/// The slices that the warning about the time step names.
std::string advised_slices(const PointResult& result) {
  std::smatch match;
  for (const std::string& warning : result.warnings) {
    if (std::regex_search(warning, match, std::regex(R"(time step.*--slices (\d+))"))) return match[1];
  }
  return "";
}

}  // namespace

TEST(RareEvents, AreNotTrustedUntilEnoughWereSeen) {
  const PointResult weak = sampled("rotors=2 g=0.01 temperature=1 sweeps=1e4");
  for (const char* name : {"V", "dK_dg", "dL2_dg"})
    EXPECT_EQ(weak.observables.at(name).verdict, Verdict::run_too_short) << name;
  for (const char* name : {"K", "E"}) EXPECT_EQ(weak.observables.at(name).verdict, Verdict::ok) << name;

  const Observable V =
      sampled("rotors=2 g=0.05 temperature=2 target_error=V=0.005 seed=5").observables.at("V");
  EXPECT_EQ(V.verdict, Verdict::ok);
  EXPECT_TRUE(agrees(V, -0.026524, 0.2));
}

TEST(TimeStep, IsWarnedOfWithSlicesThatWouldDo) {
  const PointResult chain = sampled("rotors=150 g=0.5 beta=200 sweeps=8 updates=directed");
  EXPECT_NEAR(parse_real(advised_slices(chain)), 1400, 600);  // 800 slices leave 1 %.

  const std::string strong = "rotors=3 mmax=8 g=20 ";
  const std::string slices = advised_slices(sampled(strong + "sweeps=8 updates=directed"));
  EXPECT_NEAR(mean_of(nmm(job_of(strong + "slices=" + slices)).points.front(), "K") / 7.083, 1, 0.007);
  EXPECT_FALSE(warns(sampled(strong + "sweeps=8 updates=directed slices=" + slices), "time step"));
}

TEST(TimeStep, IsWatchedInTheHeatCapacityToo) {
  EXPECT_TRUE(
      warns(sampled("rotors=2 g=0.5 temperature=0.02 sweeps=2000"), "K, heat_capacity: the time step"));
  // K is off by 0.5 % here, and the heat capacity by 8 %.
  const PointResult result = sampled("rotors=2 g=1 temperature=0.125 slices=64 sweeps=2e4");
  EXPECT_TRUE(warns(result, "heat_capacity: the time step") &&
              !warns(result, "K, heat_capacity: the time step"));
}

TEST(TimeStep, IsEstimatedToWithinAHalf) {
  for (const char* words :
       {"rotors=2 g=0.02 slices=24", "rotors=5 mmax=2 g=0.45 slices=24",
        "rotors=5 mmax=3 g=1.5 beta=4 slices=12", "rotors=2 mmax=12 g=200 beta=1 slices=30",
        "rotors=4 mmax=5 g=10 beta=1.5 slices=8 boundary=periodic", "rotors=3 mmax=2 g=30 beta=2 slices=40",
        "rotors=6 mmax=2 g=0.8 beta=6 slices=12 boundary=periodic", "rotors=3 g=1 beta=0.5 slices=2",
        "rotors=3 mmax=3 g=0.5 temperature=0.5 slices=4", "rotors=3 mmax=3 g=3 temperature=1 slices=6",
        "rotors=4 mmax=2 g=1 temperature=0.2 slices=10 boundary=periodic"}) {
    Point point = points_of(job_of(words)).front();
    const TimeStepErrors errors = momentum::trotter_errors(point);
    const auto path_sum = [&] {
      return point.ensemble == Ensemble::ground ? ground_path_sum(point, Decomposition::bond)
                                                : thermal_path_sum(point, Decomposition::bond, true);
    };
    const Values coarse = path_sum();
    point.slices *= 6;
    const Values fine = path_sum();
    for (const auto& [name, error] : errors) {
      if (name == "V") continue;  // Its error is many times smaller.
      EXPECT_NEAR(std::log(error.shift / (coarse.at(name) - fine.at(name))), 0, std::log(1.5))
          << name << " of " << words;
    }
    EXPECT_NEAR(errors.at("K").value.value() / fine.at("K"), 1, 0.3) << words;
  }
}

TEST(ShortPaths, AreWarnedOfEvenIfTheRunCannotSeeIt) {
  for (const char* words : {"g=1 beta=0.1", "g=0.3 beta=3", "g=1 beta=12 window=0.9"})
    EXPECT_TRUE(
        warns(sampled(std::string("rotors=3 sweeps=8 updates=directed ") + words), "beta is too short"))
        << words;
  EXPECT_FALSE(warns(sampled("rotors=3 sweeps=8 updates=directed g=20 mmax=8 beta=3"), "beta is too short"));
}

TEST(Fits, SayWhenTheTimeStepsAreTooLong) {
  const auto fit_of_K = [](const std::string& taus) {
    return run(job_of("rotors=3 mmax=8 g=20 beta=3 window=0.5 sweeps=6000 tau=" + taus))
        .extrapolated.at(0)
        .observables.at("K");
  };
  EXPECT_EQ(fit_of_K("0.25,0.125").verdict, Verdict::time_step_too_long);
  const Fit sound = fit_of_K("0.075,0.0375");
  EXPECT_EQ(sound.verdict, Verdict::ok);
  EXPECT_TRUE(agrees(sound, 7.083, 0.01));
}

TEST(Fits, OfPathSumsHaveAnErrorThatCoversTheLimitOrAMark) {
  for (const char* slices : {"20:50:10", "60,100", "2,4"}) {
    const Fit K = nmm(job_of(std::string("rotors=3 mmax=7 g=5 slices=") + slices))
                      .extrapolated.at(0)
                      .observables.at("K");
    const bool far_too_few = slices == std::string("2,4");
    EXPECT_EQ(K.verdict != Verdict::ok, far_too_few) << slices;
    EXPECT_TRUE(far_too_few || std::abs(K.mean.value() - 3.3360) < K.error.value() + 5e-5) << slices;
  }
}

TEST(Fits, InheritTheDoubtsOfTheirInputs) {
  const Results results =
      run(job_of("rotors=2 g=0.1,0.11,0.12 temperature=2 mmax=2 slices=20,40 sweeps=1e3 seed=2"));
  const Extrapolation& row = results.extrapolated.at(0);
  EXPECT_EQ(row.observables.at("V").verdict, Verdict::run_too_short);
  EXPECT_MENTIONS(join(row.warnings, "\n"), "the basis is too small");
  for (const Scan& scan : results.scans) {
    EXPECT_EQ(scan.peak_direct_verdict, Verdict::run_too_short);
    EXPECT_MENTIONS(join(scan.warnings, "\n"), "the basis is too small");
  }
  const Scan scan = run(job_of("rotors=2 g=0.001,0.002 sweeps=100 updates=directed")).scans.at(0);
  EXPECT_EQ(scan.slope_verdicts.at("dK_dg").at(0), Verdict::run_too_short);
}

TEST(Scans, SayWhenTheyAreTooCoarse) {
  const Scan coarse = exact(job_of("rotors=4 g=0.01,0.1,1,10 mmax=4")).scans.at(0);
  EXPECT_EQ(coarse.peak_direct_verdict, Verdict::scan_too_coarse);
  EXPECT_EQ(coarse.peak_differences_verdict, Verdict::scan_too_coarse);
  EXPECT_EQ(coarse.slope_verdicts.at("dK_dg").back(), Verdict::scan_too_coarse);

  const Scan fine = exact(job_of("rotors=4 g=0.4:1:0.1 mmax=3")).scans.at(0);
  EXPECT_EQ(fine.peak_direct_verdict, Verdict::ok);
  EXPECT_EQ(fine.slope_verdicts.at("dK_dg"), std::vector(6, Verdict::ok));
  EXPECT_TRUE(agrees(fine.peak_direct, 0.685, 0.02));
}

TEST(Exact, HasSlopesAtTheWeakestCoupling) {
  const auto slope = [](const std::string& words) {
    return mean_of(exact(job_of("rotors=2 " + words)).points.front(), "dK_dg");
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
  EXPECT_NEAR(mean_of(exact(job).points.front(), "K"), 0.3941384464, 1e-9);
}

TEST(Table, ExplainsItsMarksKeepsItsDigitsInLineAndMergesWarnings) {
  const std::string table =
      to_table(run(job_of("rotors=3 g=0.001,1,2,3 slices=8 sweeps=3000 updates=directed")));
  const auto lines = split(table, '\n');
  const std::string rows = table.substr(0, table.find("\n\n"));
  std::set<std::size_t> ends_of_V;
  for (std::size_t start = rows.find('\n') + 1; start != 0; start = rows.find('\n', start) + 1) {
    std::smatch match;
    const std::string row = rows.substr(start);
    ASSERT_TRUE(std::regex_search(row, match, std::regex(R"(^(\s*\S+){5}\s+[^\s*]+)")));
    ends_of_V.insert(match.length());
  }
  EXPECT_EQ(ends_of_V.size(), 1U) << table;
  EXPECT_MENTIONS(table, "\n* In doubt");
  EXPECT_EQ(std::ranges::count_if(lines, [](auto line) { return line.find("time step") != line.npos; }), 1)
      << table;
  EXPECT_TRUE(
      std::regex_search(table, std::regex(R"(\(all 4 points\): K, V: the time step .* about \d+ to \d+ %)")))
      << table;
}

}  // namespace rotorloop
