#include "job/basis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "job/cells.hpp"

namespace rotorloop {

std::optional<Obstacle> obstacle_to_momentum_basis(const Job& job) {
  const auto any_is_set = [](const std::vector<double>& values) {
    return std::ranges::any_of(values, [](double value) { return value != 0; });
  };
  const char* const only_the_chain =
      "the momentum basis has only the paper's chain, with dipoles between nearest neighbours";
  if (job.lattice != kChain) return Obstacle{"lattice", "the momentum basis has a sign problem on a lattice"};
  if (any_is_set(job.tilt)) return Obstacle{"tilt", only_the_chain};
  if (job.range != 1) return Obstacle{"range", only_the_chain};
  if (job.interaction != Interaction::dipolar) return Obstacle{"interaction", only_the_chain};
  if (any_is_set(job.field))
    return Obstacle{"field", "a field breaks the parity that the momentum basis rests on"};
  if (any_is_set(job.barrier)) return Obstacle{"barrier", "the momentum basis has no wells"};
  if (has_vacancies(job)) return Obstacle{"filling", "the momentum basis has no vacancies"};
  if (job.patterns > 1) return Obstacle{"patterns", "the momentum basis has no vacancies"};

  for (const int rotors : job.rotors) {
    if (job.boundary == Boundary::open || (rotors >= 4 && rotors % 2 == 0)) continue;
    return Obstacle{
        "rotors",
        fmt::format("{} will not do for --boundary periodic in the momentum basis: its checkerboard "
                    "closes only on a ring of an even number of rotors, 4 or more",
                    rotors)};
  }
  for (const int slices : job.slices) {
    // Neither basis has an odd ground-state path.
    if (slices % 2 == 0 || job.ensemble == Ensemble::ground) continue;
    return Obstacle{"slices", fmt::format("{} is odd; in the momentum basis it must be even", slices)};
  }
  return std::nullopt;
}

Basis basis_of(const Job& job) {
  if (job.basis != Basis::automatic) return job.basis;
  return obstacle_to_momentum_basis(job) ? Basis::angle : Basis::momentum;
}

}  // namespace rotorloop
