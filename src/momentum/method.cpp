#include "momentum/method.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "job/basis.hpp"
#include "job/limits.hpp"
#include "momentum/observables.hpp"
#include "momentum/samplers.hpp"
#include "momentum/simulation.hpp"

namespace rotorloop::momentum {
namespace {

void check_grid(const Job& job, const Checks& checks) {
  if (const auto obstacle = obstacle_to_momentum_basis(job))
    checks.refuse(obstacle->key, obstacle->reason + "; leave --basis at auto");
  if (!checks.needs_path()) return;
  for (const Point& point : points_of(job)) {
    const double beads = (2.0 * point.slices + 1) * (point.rotors + Grid::kLeastPadding + Grid::kBanks);
    if (beads <= limits::kMomentumBeads) continue;
    checks.refuse(
        job.tau.empty() ? "slices" : "tau",
        fmt::format("with --rotors {}, a path of {} slices would need {}, and one may have {}", point.rotors,
                    point.slices, format_bytes(beads), format_bytes(limits::kMomentumBeads)));
  }
}

class MomentumBasis final : public Method {
 public:
  [[nodiscard]] std::string name() const override { return "momentum"; }

  void check(const Job& job, const Checks& checks) const override {
    check_grid(job, checks);
    const bool has_sectors = job.ensemble == Ensemble::thermal || job.boundary == Boundary::periodic;
    if (job.updates == Updates::local && has_sectors) {
      checks.refuse(
          "updates",
          "local will not do for a thermal path or a ring: cluster-loops cannot change the parity of L or "
          "the winding, so they miss whole sectors; use auto, directed or both");
    }
  }

  [[nodiscard]] const Quantities& quantities() const override { return momentum::quantities(); }

  [[nodiscard]] std::unique_ptr<Simulation> simulation(const Job& job, const Point& point,
                                                       const BinCapacities& bins) const override {
    // Where converge may choose: on a short chain that is not strongly coupled, directed loops alone reach an
    // error two or three times sooner.
    constexpr int kShortChain = 16;
    constexpr double kStrongCoupling = 1.5;
    Job own = job;
    if (job.accuracy && job.updates == Updates::automatic && point.rotors <= kShortChain &&
        point.g < kStrongCoupling)
      own.updates = Updates::directed;
    return std::make_unique<MomentumSimulation>(own, point, bins);
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const Device& device) const override {
    if (device.is_gpu()) return make_cuda_sampler(device);
    const bool reference = device.backend == BackendChoice::reference;
    return reference ? make_reference_sampler(device.threads) : make_cpu_sampler(device.threads);
  }
};

}  // namespace

const Method& method() {
  static const MomentumBasis instance;
  return instance;
}

}  // namespace rotorloop::momentum
