// The runner, the analysis and the files serve any method, and its stored runs outlive its growth.
#include "registry/registry.hpp"
#include "runner/runner.hpp"
#include "support/helpers.hpp"
#include "support/toy_method.hpp"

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

  EXPECT_TRUE(agrees(results.extrapolated.at(0).observables.at("x"), 1.0 / 2, 0.02));
  EXPECT_MENTIONS(to_table(results), " x2");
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

  // The new column and profile would cover only part of the run, so they stay out of it for good.
  Runner(kQuietly, kLaterToy).resume(folder / "run", settings_of("backend=cpu sweeps=2000"));
  const Results extended =
      Runner(kQuietly, kLaterToy).resume(folder / "run", settings_of("backend=cpu sweeps=3000"));
  EXPECT_EQ(points_text(extended),
            points_text(Runner(kQuietly, kFirstToy).run(job_of(words + "sweeps=3000"))));
  EXPECT_EQ(points_text(Runner(kQuietly, kFirstToy).report(folder / "run")), points_text(extended));
}

TEST(Methods, PassTheirProfilesAndExtrasByName) {
  const ScratchFolder folder;
  const Job job = job_of("rotors=2 g=1 slices=2,4 sweeps=2000 replicas=16 output=" + (folder / "run"));
  const Results results = Runner(kQuietly, kLaterToy).run(job);
  const PointResult& point = results.points.at(0);
  EXPECT_TRUE(agrees(point.profiles.at("halves").at(1), 0.5, 0.02));
  EXPECT_EQ(point.derived.at("twice_x").details.at("factor"), 2);
  EXPECT_EQ(std::get<Extra::List>(point.extras.at("interval").value).size(), 2U);
  const Extrapolation& limit = results.extrapolated.at(0);
  EXPECT_TRUE(agrees(limit.profiles.at("halves").at(1), 0.5, 0.03));
  EXPECT_TRUE(agrees(limit.derived.at("twice_x"), 1, 0.02));
  EXPECT_MENTIONS(to_table(results), "twice_x");

  remove_checkpoints(folder / "run");
  const std::string json = to_json(results);
  EXPECT_EQ(to_json(Runner(kQuietly, kLaterToy).report(job.output)), json);
  for (const char* key : {"\"halves\"", "\"twice_x\"", "\"interval\""}) EXPECT_MENTIONS(json, key);
}

TEST(Methods, AStoppedRunGoesOnWithALaterSamplerAndSaysSo) {
  const ScratchFolder folder;
  const auto more = [](const std::string& sweeps) { return settings_of("backend=cpu sweeps=" + sweeps); };
  EXPECT_EQ(Runner(kQuietly, kFirstToy)
                .run(job_of("rotors=2 g=1 sweeps=100 output=" + (folder / "run")))
                .run.sampler_version,
            1);
  std::string said;
  Control control;
  control.message = [&](const std::string& text) { said += text; };
  EXPECT_EQ(Runner(control, kLaterToy).report(folder / "run").run.sampler_version, 1);
  const Results resumed = Runner(control, kLaterToy).resume(folder / "run", more("200"));
  EXPECT_MENTIONS(said, "sampled with version 1 of the toy basis's sampler, and goes on with version 2");
  EXPECT_TRUE(resumed.run.sampler_version == 2 && resumed.run.earlier_sampler_versions == std::vector{1});

  said.clear();
  EXPECT_EQ(Runner(control, kLaterToy).resume(folder / "run", more("300")).run.earlier_sampler_versions,
            std::vector{1});
  EXPECT_EQ(said.find("goes on with version"), std::string::npos);
  EXPECT_MENTIONS(refusal([&] { Runner(kQuietly, kFirstToy).resume(folder / "run", more("400")); }),
                  "needs a newer rotorloop");
}

// The toy lists no option, so each of these stands for one that was added after a method had been written.
TEST(Methods, CannotBeGivenAnOptionThatTheyDoNotList) {
  const Method& toy = kFirstToy({});
  EXPECT_FALSE(obstacle_to(toy, job_of("rotors=4 g=1,2 beta=3 tau=0.5 sweeps=9 field=0 mmax=5")));
  for (const std::string words : {"field=1", "field=0,1", "barrier=2", "tilt=30", "range=2", "interaction=xy",
                                  "filling=0.5", "boundary=periodic", "ensemble=thermal", "mmax=3",
                                  "mmax=3,4", "window=0.5", "updates=local", "start=random", "anneal=yes"})
    EXPECT_EQ(obstacle_to(toy, job_of("rotors=4 g=1 " + words)).value_or(Obstacle()).key,
              words.substr(0, words.find('=')));
}

}  // namespace rotorloop
