// How the balancer shares replicas between ideal devices.
#include "scheduling/balancer.hpp"
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>
#include <cmath>

namespace rotorloop {
namespace {

/// A device on which each replica has a pace of its own, until the device is full.
struct IdealDevice {
  double replica_rate, full_rate;

  [[nodiscard]] double rate(double replicas) const { return std::min(replicas * replica_rate, full_rate); }
};

/// The time of a job with the shares that the balancer settles on, over that of the better fixed choice.
double time_over_best(int replicas, int threads, const IdealDevice& gpu) {
  const IdealDevice cpu{1, static_cast<double>(threads)};
  Balancer balancer(1, threads);
  double on_gpu = 0;
  for (int decision = 0; decision < 40; ++decision) {
    const double on_cpu = replicas - on_gpu;
    const std::vector<Pace> paces{{on_cpu / replicas, cpu.rate(on_cpu)},
                                  {on_gpu / replicas, gpu.rate(on_gpu)}};
    const double trial = std::clamp(replicas / 2, 1, 16);
    on_gpu = std::round(replicas * balancer.decide(paces, trial / replicas, 1.0 / replicas)[1]);
  }
  const auto time = [](const IdealDevice& device, double count) {
    return count > 0 ? count / device.rate(count) : 0;
  };
  return std::max(time(cpu, replicas - on_gpu), time(gpu, on_gpu)) /
         std::min(time(cpu, replicas), time(gpu, replicas));
}

}  // namespace

RC_GTEST_PROP(Balancer, NeverLosesMuchToTheBetterFixedChoice, ()) {
  const int replicas = *rc::gen::element(1, 2, 4, 7, 32, 200, 3000, 40000);
  const int threads = *rc::gen::element(1, 2, 8, 64);
  const double replica_rate = *rc::gen::element(0.003, 0.02, 0.3, 0.9, 4.0);
  const double replicas_to_fill = *rc::gen::element(1, 8, 600, 17000);
  RC_ASSERT(time_over_best(replicas, threads, {replica_rate, replica_rate * replicas_to_fill}) <= 1.3);
}

TEST(Balancer, UsesBothWhereBothHelpAndRetiresASlowGpu) {
  EXPECT_LT(time_over_best(4000, 32, {0.05, 32}), 0.55);
  Balancer balancer(1, 2);
  EXPECT_EQ(balancer.decide({{1, 2}, {0, 0}}, 0.25, 0.125), (std::vector{0.75, 0.25}));
  EXPECT_EQ(balancer.decide({{0.75, 2}, {0.25, 0.01}}, 0.25, 0.125), (std::vector{1.0, 0.0}));
  EXPECT_TRUE(balancer.is_settled());
}

}  // namespace rotorloop
