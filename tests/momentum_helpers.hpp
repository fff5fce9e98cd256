// The first point of a job, taken apart for the tests of the momentum basis.
#pragma once

#include "helpers.hpp"
#include "momentum/replica.hpp"
#include "momentum/samplers.hpp"
#include "momentum/simulation.hpp"

namespace rotorloop::momentum {

inline MomentumSimulation simulation_of(const std::string& words) {
  const Job job = job_of(words);
  return {job, points_of(job).front(), bin_capacities_for(job.replicas)};
}

struct TunedPoint {
  MomentumSimulation simulation;
  std::shared_ptr<const Tables> owner = simulation.make_tables({BackendChoice::cpu, 2});
  const PointTables& tables = static_cast<const PointTables&>(*owner);
  const PointView& view = tables.view();

  explicit TunedPoint(const std::string& words) : simulation(simulation_of(words)) {}

  [[nodiscard]] MomentumReplica replica(std::uint32_t number) const {
    return {view, simulation.layout(), number};
  }
  [[nodiscard]] Batch batch(Replica& replica, std::uint64_t goal) const {
    return {&simulation, owner, {&replica}, goal};
  }
};

}  // namespace rotorloop::momentum
