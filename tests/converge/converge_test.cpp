// converge() against exact values, and as a run like any other.
#include "support/helpers.hpp"

namespace rotorloop {
namespace {

Results converged(const std::string& words) {
  return converge(job_of(words.find("accuracy") == std::string::npos ? "accuracy=1% " + words : words));
}

std::string limits_text(Results results) {
  results.job = {};
  results.run = {};
  return to_json(results);
}

void expect_limits(const Converged& row, const std::map<std::string, double>& truth, double accuracy,
                   const std::string& words) {
  EXPECT_EQ(row.warnings, std::vector<std::string>()) << words;
  for (const auto& [name, exact] : truth) {
    const Limit& limit = row.observables.at(name);
    const bool is_wanted = name == "K" || name == "V";
    EXPECT_TRUE(!is_wanted ||
                (limit.verdict == Verdict::ok && limit.error <= accuracy * std::abs(limit.mean.value())))
        << name << " of " << words;
    if (limit.verdict != Verdict::ok) continue;
    EXPECT_NEAR(limit.mean.value(), exact, (is_wanted ? 3 : 4) * limit.error.value())
        << name << " of " << words;
    EXPECT_DOUBLE_EQ(*limit.error, std::hypot(limit.statistical.value(), limit.time_step.value(),
                                              limit.path_length.value()));
  }
}

void expect_row(const std::string& file, const std::string& start, const std::string& more = "") {
  const ReferenceRow row = reference_rows(file, start).front();
  expect_limits(converged(row.words + more).converged.at(0), row.values, 0.01, row.words);
}

}  // namespace

TEST(Converge, GivesGroundStates) {
  const NeedsStatistics statistics;
  expect_row("ground_state_short", "2,5,open,0.5");
  if (kShortForms) return;
  expect_row("ground_state_short", "4,5,periodic,1");
  expect_row("../../python/rotorloop/data/ground_state_long", "16,5,0.5");
}

TEST(Converge, GivesThermalStates) {
  const NeedsStatistics statistics;
  expect_row("thermal_exact", "2,5,open,1,8", "ensemble=thermal");
  expect_row("thermal_exact", "3,5,open,1,2", "ensemble=thermal");
}

SLOW_TEST(Converge, RaisesTheBasisAtAStrongCoupling) {
  const NeedsStatistics statistics;
  const Converged row = converged(kShortForms ? "rotors=2 g=2 mmax=1" : "rotors=3 g=20").converged.at(0);
  EXPECT_GE(row.point.mmax, 8);
  if (kShortForms) return;
  const PointResult truth = exact(job_of("rotors=3 g=20 mmax=12")).points.front();
  std::map<std::string, double> values;
  for (const char* name : {"K", "V", "E", "L2"}) values[name] = truth.observables.at(name).mean.value();
  expect_limits(row, values, 0.01, "g = 20");
}

SLOW_TEST(Converge, HasErrorsThatCoverTheTruth) {
  const NeedsStatistics statistics;
  const ReferenceRow row = reference_rows("ground_state_short", "3,5,open,1").front();
  constexpr int kSeeds = kShortForms ? 1 : 50;
  int covered = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    const Converged found =
        converged(row.words + "accuracy=3% updates=directed seed=" + std::to_string(seed)).converged.at(0);
    for (const char* name : {"K", "V"}) {
      const Limit& limit = found.observables.at(name);
      covered += std::abs(limit.mean.value() - row.values.at(name)) <= limit.error ? 1 : 0;
    }
  }
  std::printf("covered in %d %%\n", 50 * covered / kSeeds);
  EXPECT_GE(covered, 0.6 * 2 * kSeeds);
}

SLOW_TEST(Converge, SaysWhichPartStandsInTheWay) {
  const NeedsStatistics statistics;
  const Converged few_sweeps =
      converged("rotors=3 g=1 accuracy=0.001% sweeps=1000 updates=directed").converged.at(0);
  if (kShortForms) return;  // It reaches its looser accuracy, and the largest basis would take minutes.
  EXPECT_EQ(few_sweeps.observables.at("K").verdict, Verdict::run_too_short);
  EXPECT_MENTIONS(few_sweeps.warnings.at(0),
                  "K: the accuracy of 0.001 % is not reached: the statistical error");

  const Converged hot =
      converge(
          make_job(settings_of("rotors=2 g=0 temperature=3000 mmax=24 observables=K accuracy=50% sweeps=1000 "
                               "updates=directed backend=reference seed=1 save=no")))
          .converged.at(0);
  EXPECT_EQ(hot.observables.at("K").verdict, Verdict::basis_too_small);
  EXPECT_MENTIONS(hot.warnings.at(0), "the basis stands in the way");
}

SLOW_TEST(Converge, MakesTheSameChoicesHoweverItIsStoppedAndStored) {
  const NeedsStatistics statistics;
  const ScratchFolder folder;
  const std::string words = std::string(kShortForms ? "rotors=2 g=0.2,0.4" : "rotors=4 g=0.7,1.5") +
                            " mmax=2 updates=directed accuracy=2% ";
  const Results unbroken = converged(words + "threads=1");

  Control control;
  control.stop = [] { return true; };
  Results pieces = converge(job_of(words + "output=" + (folder / "run")), control);
  EXPECT_MENTIONS(pieces.converged.at(0).warnings.at(0), "resume goes on");
  int stops = 0;
  for (; !pieces.run.finished; ++stops)
    pieces = resume(folder / "run", settings_of("backend=cpu threads=3"), control);
  EXPECT_GT(stops, 2);
  EXPECT_EQ(limits_text(pieces), limits_text(unbroken));
  EXPECT_EQ(limits_text(report(folder / "run")), limits_text(unbroken));

  const Results sharper = resume(
      folder / "run", settings_of(kShortForms ? "backend=cpu accuracy=15%" : "backend=cpu accuracy=1%"));
  const Limit& K = sharper.converged.at(1).observables.at("K");
  EXPECT_LE(K.error, 0.01 * K.mean.value());
  EXPECT_MENTIONS(refusal([&] { resume(folder / "run", settings_of("target_error=K=1")); }),
                  "--accuracy instead");
  remove_checkpoints(folder / "run");
  EXPECT_EQ(limits_text(report(folder / "run")), limits_text(sharper));
}

TEST(Converge, RefusesWhatMakesNoSense) {
  for (const auto& entry : std::map<std::string, const char*>{{"accuracy=3", "300 % is out of range"},
                                                              {"accuracy=0", "out of range"},
                                                              {"observables=K,X", "'X' is not among"},
                                                              {"observables=k,K", "K is given twice"},
                                                              {"beta=4,8", "give one to start from"}}) {
    EXPECT_MENTIONS(refusal([&] { converged("rotors=3 g=1 " + entry.first); }), entry.second);
  }
  EXPECT_MENTIONS(refusal([] { run(job_of("rotors=3 g=1 accuracy=1%")); }), "is for `converge`");
}

}  // namespace rotorloop
