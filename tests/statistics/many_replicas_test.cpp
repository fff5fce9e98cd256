// Very many short replicas: their scatter is a true error, but the bias of a short warm-up does
// not average away.
#include <set>

#include "support/helpers.hpp"

namespace rotorloop {
namespace {

/// Every value that is marked ok must be right. Returns their names.
std::set<std::string> trusted_values(const std::string& row_start, const std::string& words) {
  const ReferenceRow row = reference_rows("path_sum_short", row_start).front();
  const PointResult result = run(job_of(row.words + words)).points.front();
  std::set<std::string> names;
  for (const auto& [name, value] : result.observables) {
    if (value.verdict != Verdict::ok || !row.values.contains(name)) continue;
    EXPECT_TRUE(agrees(value, row.values.at(name), 0.1)) << name << " with " << words;
    names.insert(name);
  }
  return names;
}

}  // namespace

SLOW_TEST(ManyReplicas, EarnOkFromTheirScatter) {
  const NeedsStatistics statistics;
  // Each of these is far below the fifty autocorrelation times that a few replicas would need.
  const std::set<std::string> trusted = trusted_values("3,5,1,10,10,", "replicas=8192 warmup=60 sweeps=24");
  EXPECT_TRUE(trusted.contains("K") && trusted.contains("V") && trusted.contains("L2"));
}

SLOW_TEST(ManyReplicas, AreNotTrustedAfterTooShortAWarmUp) {
  const NeedsStatistics statistics;
  const ReferenceRow row = reference_rows("path_sum_short", "4,2,").front();
  const PointResult cold =
      run(job_of(row.words + "replicas=8192 warmup=0 sweeps=8 updates=local")).points.front();
  const Observable& K = cold.observables.at("K");
  EXPECT_FALSE(agrees(K, row.values.at("K"), 1));
  EXPECT_EQ(K.verdict, Verdict::warmup_too_short);
  for (const std::string warmup : {"1", "3", "8", "20"})
    trusted_values("4,2,", "replicas=2048 sweeps=48 updates=local warmup=" + warmup);
}

TEST(ManyReplicas, AutoFillsTheThreadsAndIsRecorded) {
  const ScratchFolder folder;
  const std::string words = "rotors=4 g=1 mmax=2 sweeps=40 updates=directed ";
  const Results filled = run(job_of(words + "replicas=auto threads=3 output=" + (folder / "run")));
  EXPECT_EQ(filled.job.replicas, 12);
  EXPECT_EQ(report(folder / "run").job.replicas, 12);
  EXPECT_EQ(points_text(filled), points_text(run(job_of(words + "replicas=12"))));
}

}  // namespace rotorloop
