// How cores and GPUs are shared outamong ranks.
#include <gtest/gtest.h>

#include "devices/hardware.hpp"
#include "devices/machine.hpp"
#include "support/helpers.hpp"

namespace rotorloop {
namespace {

using Names = std::vector<std::vector<std::string>>;

}  // namespace

TEST(Gpus, AreDealtByWhatEachRankSees) {
  EXPECT_EQ(deal_gpus({{"a", "b", "c"}, {"a", "b", "c"}}), (Names{{"a", "c"}, {"b"}}));
  EXPECT_EQ(deal_gpus({{"a", "b"}, {"c", "d"}}), (Names{{"a", "b"}, {"c", "d"}}));  // --gpus-per-task=2
  EXPECT_EQ(deal_gpus({{"a", "b"}, {"a"}, {}}), (Names{{"b"}, {"a"}, {}}));
  EXPECT_EQ(deal_gpus({{"a", "b"}, {"a", "b"}, {"a", "b"}, {"a", "b"}}), (Names{{"a"}, {"b"}, {"a"}, {"b"}}));
}

TEST(Cores, AreSplitAmongTheRanksThatSeeThem) {
  const Names cores{{"0", "1", "2", "3"}, {"0", "1", "2", "3"}, {"4", "5", "6"}};
  EXPECT_EQ(fair_share(cores, 0), 2);
  EXPECT_EQ(fair_share(cores, 2), 3);
}

TEST(Cores, TheTightestQuotaIsRead) {
  const ScratchFolder root;
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  EXPECT_EQ(cpu_quota(root / "").cores, INFINITY);
  write("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
  EXPECT_EQ(cpu_quota(root / "").cores, 2.5);
  write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/box\n");
  write("sys/fs/cgroup/cpu,cpuacct/box/cpu.cfs_quota_us", "300000\n");
  write("sys/fs/cgroup/cpu,cpuacct/box/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(cpu_quota(root / "").cores, 3);
}

}  // namespace rotorloop
