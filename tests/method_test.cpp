// The runner, the analysis and the files serve any method, and its stored runs outlive its growth.
#include "helpers.hpp"
#include "runner/runner.hpp"
#include "toy_method.hpp"

namespace rotorloop {
namespace {

constexpr ChooseMethod kFirstToy = toy::choose<false>, kLaterToy = toy::choose<true>;
const Control kQuietly;

}  // namespace

TEST(Methods, ANewOneGetsErrorsFitsTablesAndFiles) {
  const ScratchFolder folder;
  const Job job = job_of("rotors=2 g=1 slices=2,4 sweeps=5000 output=" + (folder / "run"));
  const Results results = Runner(kQuietly, kLaterToy).run(job);
  const PointResult& point = results.points.at(0);
  EXPECT_TRUE(agrees(point.observables.at("x"), 1.0 / 2, 0.01));
  EXPECT_TRUE(agrees(point.observables.at("x2"), 1.0 / 3, 0.01));
  EXPECT_NEAR(point.observables.at("x").tau.value_or(0), 0.5, 0.15);
  EXPECT_TRUE(warns(point, "halves"));
  EXPECT_TRUE(agrees(results.extrapolated.at(0).observables.at("x"), 1.0 / 2, 0.02));
  EXPECT_MENTIONS(to_table(results), " x2\n");
  EXPECT_MENTIONS(to_csv(results), ",x2,0.3");
  EXPECT_EQ(points_text(Runner(kQuietly, kLaterToy).report(job.output)), points_text(results));
  EXPECT_MENTIONS(refusal([&] { report(job.output); }), "the method 'toy'");
}

TEST(Methods, ARunOpensAndGoesOnAfterAColumnIsAdded) {
  const ScratchFolder folder;
  const std::string words = "rotors=2 g=1 warmup=100 ";
  const Results older =
      Runner(kQuietly, kFirstToy).run(job_of(words + "sweeps=700 output=" + (folder / "run")));
  EXPECT_EQ(points_text(Runner(kQuietly, kLaterToy).report(folder / "run")), points_text(older));

  // The new column and histogram would cover only part of the run, so they stay out of it for good.
  Runner(kQuietly, kLaterToy).resume(folder / "run", settings_of("backend=cpu sweeps=2000"));
  const Results extended =
      Runner(kQuietly, kLaterToy).resume(folder / "run", settings_of("backend=cpu sweeps=3000"));
  EXPECT_EQ(points_text(extended),
            points_text(Runner(kQuietly, kFirstToy).run(job_of(words + "sweeps=3000"))));
  EXPECT_EQ(points_text(Runner(kQuietly, kFirstToy).report(folder / "run")), points_text(extended));
}

}  // namespace rotorloop
