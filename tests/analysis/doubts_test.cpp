// Inputs whose numbers are wrong, and must say so.

#include <algorithm>

#include "support/helpers.hpp"

namespace rotorloop {
namespace {

PointResult sampled(const std::string& words) { return run(job_of(words)).points.front(); }

double mean_of(const PointResult& result, const char* name) {
  return result.observables.at(name).mean.value();
}

/// The slices that the warning about the time step names.
std::string advised_slices(const PointResult& result) {
  return std::to_string(
      std::lround(doubt_of(result, DoubtKind::time_step_too_long)->numbers.at("slices").most));
}

}  // namespace

SLOW_TEST(RareEvents, AreNotTrustedUntilEnoughWereSeen) {
  const NeedsStatistics statistics;
  const PointResult weak = sampled("rotors=2 g=0.01 temperature=1 sweeps=1e4");
  for (const char* name : {"V", "dK_dg", "dL2_dg"})
    EXPECT_EQ(weak.observables.at(name).verdict, Verdict::run_too_short) << name;
  for (const char* name : {"K", "E"}) EXPECT_EQ(weak.observables.at(name).verdict, Verdict::ok) << name;

  const Observable V =
      sampled("rotors=2 g=0.05 temperature=2 target_error=V=0.005 seed=5").observables.at("V");
  EXPECT_EQ(V.verdict, Verdict::ok);
  EXPECT_TRUE(agrees(V, -0.026524, 0.2));
}

SLOW_TEST(TimeStep, IsWarnedOfWithSlicesThatWouldDo) {
  const PointResult chain = sampled("rotors=150 g=0.5 beta=200 sweeps=8 updates=directed");
  EXPECT_NEAR(parse_real(advised_slices(chain)), 1400, 600);  // 800 slices leave 1 %.

  const std::string strong = "rotors=3 mmax=8 g=20 ";
  const std::string slices = advised_slices(sampled(strong + "sweeps=8 updates=directed"));
  EXPECT_NEAR(mean_of(nmm(job_of(strong + "slices=" + slices)).points.front(), "K") / 7.083, 1, 0.007);
  EXPECT_FALSE(warns(sampled(strong + "sweeps=8 updates=directed slices=" + slices), "time step"));
}

TEST(TimeStep, IsWatchedInEveryObservable) {
  const NeedsStatistics statistics;
  // K is off by 0.5 % here, and the heat capacity by 8 %.
  const PointResult result = sampled("rotors=2 g=1 temperature=0.125 slices=64 sweeps=2e4");
  EXPECT_TRUE(doubts(result, DoubtKind::time_step_too_long, "heat_capacity"));
  EXPECT_FALSE(doubts(result, DoubtKind::time_step_too_long, "K"));
  // Free rotors split exactly, but the susceptibility is still a sum over instants.
  const PointResult free = sampled("rotors=2 g=0 temperature=0.1 slices=4 sweeps=4000");
  EXPECT_TRUE(doubts(free, DoubtKind::time_step_too_long, "susceptibility"));
}

TEST(ShortPaths, OfALongChainNearItsTransitionPutM2InDoubt) {
  const auto is_in_doubt = [](const std::string& words) {
    return doubts(sampled("rotors=150 sweeps=8 updates=directed " + words), DoubtKind::slow_state, "M2");
  };
  EXPECT_TRUE(is_in_doubt("g=0.55 beta=20"));
  for (const char* words : {"g=0.25", "g=1", "g=0.485 beta=200"}) EXPECT_FALSE(is_in_doubt(words)) << words;
}

TEST(Advice, NamesOnlyOptionsThatCanHelp) {
  const NeedsStatistics statistics;
  const std::string frozen =
      "lattice=triangular size=8x8 boundary=periodic filling=0.6 barrier=3 wells=6 temperature=0.05 slices=1 "
      "sweeps=4000 ";
  const PointResult alone = sampled(frozen + "g=1");
  EXPECT_TRUE(warns(alone, "stuck") && !warns(alone, "--anneal") && !warns(alone, "--updates"));

  EXPECT_TRUE(warns(sampled(frozen + "g=1 replicas=1 sweeps=100"), "one replica cannot show this"));
}

TEST(ShortPaths, AreWarnedOfEvenIfTheRunCannotSeeIt) {
  for (const char* words : {"g=1 beta=0.1", "g=0.3 beta=3", "g=1 beta=12 window=0.9"})
    EXPECT_TRUE(
        warns(sampled(std::string("rotors=3 sweeps=8 updates=directed ") + words), "beta is too short"))
        << words;
  EXPECT_FALSE(warns(sampled("rotors=3 sweeps=8 updates=directed g=20 mmax=8 beta=3"), "beta is too short"));
}

SLOW_TEST(Fits, SayWhenTheTimeStepsAreTooLong) {
  const NeedsStatistics statistics;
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

SLOW_TEST(Fits, OfPathSumsHaveAnErrorThatCoversTheLimitOrAMark) {
  for (const char* slices : cases({"2,4", "20:50:10", "60,100"})) {
    const Fit K = nmm(job_of(std::string("rotors=3 mmax=7 g=5 slices=") + slices))
                      .extrapolated.at(0)
                      .observables.at("K");
    const bool far_too_few = slices == std::string("2,4");
    EXPECT_EQ(K.verdict != Verdict::ok, far_too_few) << slices;
    EXPECT_TRUE(far_too_few || std::abs(K.mean.value() - 3.3360) < K.error.value() + 5e-5) << slices;
  }
}

TEST(Fits, InheritTheDoubtsOfTheirInputs) {
  const NeedsStatistics statistics;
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

TEST(Vacancies, ThatFreezeALatticeGetAVerdictOnEveryObservable) {
  const NeedsStatistics statistics;
  const Results results =
      run(job_of("lattice=triangular size=8x8 boundary=periodic filling=0.6 g=1 barrier=3 wells=6 "
                 "temperature=0.05,5 slices=1 sweeps=4000"));
  for (const auto& [name, value] : results.points[0].observables)
    EXPECT_EQ(value.verdict, Verdict::replicas_disagree) << name;
  EXPECT_TRUE(warns(results.points[0], "stuck"));
  EXPECT_FALSE(warns(results.points[1], "stuck"));
}

TEST(Doubts, HoldTheNumbersOfTheirSentences) {
  const PointResult result = sampled("rotors=3 mmax=1 g=3 beta=2 slices=4 sweeps=400 updates=directed");
  ASSERT_EQ(result.doubts.size(), result.warnings.size());
  const auto sentence_of = [&](const Doubt* doubt) {
    return result.warnings.at(doubt - result.doubts.data());
  };

  const Doubt* const time_step = doubt_of(result, DoubtKind::time_step_too_long);
  ASSERT_NE(time_step, nullptr);
  EXPECT_EQ(time_step->observables.at(0), "K");
  EXPECT_EQ(time_step->numbers.at("tau").most, 0.5);
  EXPECT_MENTIONS(sentence_of(time_step), "--slices " + advised_slices(result));

  const Doubt* const basis = doubt_of(result, DoubtKind::basis_too_small);
  ASSERT_NE(basis, nullptr);
  EXPECT_TRUE(basis->observables.empty());
  EXPECT_MENTIONS(sentence_of(basis), "basis");
  // With mmax = 1, only the beads at the edge have kinetic energy. K is from the middle of the path alone.
  EXPECT_NEAR(basis->numbers.at("edge_weight").most, mean_of(result, "K") / 3, 0.2);
  EXPECT_EQ(
      result.acceptance,
      (std::map<std::string, double>{{"directed_loops", 1 - basis->numbers.at("edge_weight").most / 2}}));
}

}  // namespace rotorloop
