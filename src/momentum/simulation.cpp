#include "momentum/simulation.hpp"

#include <cmath>

#include "momentum/directed_loops/interleaved.hpp"
#include "momentum/directed_loops/packed_path.hpp"
#include "momentum/observables.hpp"
#include "momentum/saved_state.hpp"
#include "momentum/trotter_error.hpp"

namespace rotorloop::momentum {

MomentumSimulation::MomentumSimulation(const Job& job, const Point& point, const BinCapacities& bins)
    : point_(point),
      start_(job.start),
      window_(job.window),
      view_(view_of(job, point, bins)),
      layout_(sums_layout(view_)) {}

Cost MomentumSimulation::cost() const {
  const Grid& grid = view_.grid;
  // At a strong coupling more cluster-loops need a contraction.
  return {.sweep = (1 + point_.g) * grid.rotors * grid.slices,
          .replica_bytes = static_cast<double>(sizeof(MomentumReplica) + grid.bytes()) + layout_.bytes(),
          .table_bytes = PointTables::bytes(view_),
          .thread_bytes = interleaves(view_) ? PackedPath::bytes(grid) : 0,
          .replicas_per_thread = interleaves(view_) ? static_cast<int>(kInterleaved) : 1};
}

std::shared_ptr<const Tables> MomentumSimulation::make_tables(const Device& device) const {
  const TableSet set = device.backend == BackendChoice::reference ? TableSet::reference : TableSet::tuned;
  return std::make_shared<PointTables>(point_, view_, set, device.threads);
}

std::unique_ptr<Replica> MomentumSimulation::start(const Tables& tables, std::uint32_t number,
                                                   const Replica* annealed) const {
  const auto& own_tables = static_cast<const PointTables&>(tables);
  auto replica = std::make_unique<MomentumReplica>(view_, layout_, number);
  if (annealed != nullptr) {
    hand_over_path(own_tables, as_momentum(*annealed), *replica);
  } else if (start_ == Start::random) {
    randomise_path(own_tables, *replica);
  }
  return replica;
}

void MomentumSimulation::save(const Replica& replica, Fields& fields) const {
  save_state(view_, as_momentum(replica), fields);
}

std::unique_ptr<Replica> MomentumSimulation::load(std::uint32_t number, const Fields& fields) const {
  auto replica = std::make_unique<MomentumReplica>(view_, layout_, number);
  load_state(view_, fields, *replica);
  return replica;
}

Work MomentumSimulation::work_done(const Replica& replica, bool with_open_sweep) const {
  const SweepState& state = as_momentum(replica).state;
  const std::uint64_t in_sweep = view_.has_cluster_loops() ? view_.grid.cluster_loops() : 0;
  Work work{state.sweep * in_sweep, state.total_steps};
  if (with_open_sweep) {
    work.local_updates += in_sweep * smaller(state.colour, Grid::kBulkColours) / Grid::kBulkColours;
    work.loop_steps += state.steps();
  }
  return work;
}

void MomentumSimulation::finish_result(const PooledSums& sums, PointResult& result) const {
  add_diagnostics(sums, view_, result);
}

ExpectedErrors MomentumSimulation::expected_errors() const {
  // The edge of the window is as far from an end of the path as the middle of this shorter one.
  const double beta = point_.beta * (1 - window_);
  return {trotter_errors(point_), point_.ensemble == Ensemble::ground ? least_shortfall(point_, beta) : 0,
          relative_trotter_errors(point_)};
}

// K and V are sums of local terms. They approach their limits steadily, so the fall of K
// shows what they still lack.
PathMemory MomentumSimulation::path_memory(const PooledSums& sums) const {
  constexpr double kMostPersistence = 0.2;  // This leaves M2 about 3 % off near the transition.
  const double persistence = std::exp(-even_gap(point_) * point_.beta / 4);
  return {.shortfall = fall_from_middle(sums),
          .persistence = persistence,
          .has_slow_state = persistence > kMostPersistence,
          .unsettled = {"dK_dg", "dL2_dg", "M2"}};
}

int MomentumSimulation::larger_basis(const PooledSums& sums, double tolerance) const {
  return momentum::larger_basis(sums, point_.mmax, tolerance);
}

}  // namespace rotorloop::momentum
