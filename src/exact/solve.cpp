// exact() and nmm(): a job's points through the solvers, with results in the form that a run gives.
#include <fmt/format.h>

#include <cmath>

#include "analysis/point_result.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "devices/machine.hpp"
#include "devices/parallel.hpp"
#include "job/coordinates.hpp"
#include "method/extras.hpp"
#include "registry/registry.hpp"
#include "rotorloop/solvers.hpp"
#include "solvers/small_lattice.hpp"

namespace rotorloop {
namespace {

/// The time for a full spectrum grows as the cube of the states. A lattice may have fewer, because its matrix
/// does not split into blocks.
constexpr double kMostThermalStates = 15000, kMostThermalStatesOfLattice = 5000;
/// The square matrices that a thermal solver holds at once.
constexpr double kThermalMatrices = 12;

struct Solver {
  std::string name;
  double vectors;  ///< How many states its ground-state form holds at once.
  /// Solves point k of the job, at a coupling near its own. With `responses` it also gives the heat capacity
  /// and the susceptibility of a thermal system.
  std::function<Values(std::size_t k, const Point& point, bool responses)> solve;
  bool sums_the_sampled_path = false;
  double most_thermal_states = kMostThermalStates;
};

/// Throws InputError if the point is too large.
double memory_for(const Point& point, const Solver& solver) {
  constexpr double kFinite = 1e300;
  // A path of angles chooses its own number of states. It needs at least this many for each rotor, and stores
  // no matrix over all states.
  constexpr double kFewestAngles = 14;
  const bool has_mmax = point.mmax > 0;
  const double states = std::pow(has_mmax ? 2.0 * point.mmax + 1 : kFewestAngles, point.rotors);
  const bool thermal = point.ensemble == Ensemble::thermal && has_mmax;
  const double bytes =
      std::min(kFinite, sizeof(double) * states * (thermal ? kThermalMatrices * states : solver.vectors));
  const std::string what = fmt::format(
      "{}{} is too large for this solver: it",
      point.size.empty() ? fmt::format("--rotors {}", point.rotors) : "--size " + size_text(point.size),
      has_mmax ? fmt::format(" with --mmax {}", point.mmax) : "");
  require_memory(bytes, what);
  if (thermal && states > solver.most_thermal_states) {
    throw InputError(
        fmt::format("{} has {} states, which would need {} and hours; a thermal system may have {}", what,
                    states, format_bytes(bytes), solver.most_thermal_states));
  }
  return bytes;
}

/// A point is solved at g, and for its slopes at a coupling above and one below.
struct SlopeSteps {
  std::array<double, 3> g;
  double slope_per_rise;
};

// At a weak coupling, a step in proportion would change K by less than its rounding. On the paper's chain K
// and L2 are even in g, and steps in g^2 then still give the small slope in full.
SlopeSteps slope_steps(const Point& point, bool is_even) {
  constexpr double kRelativeStep = 1e-4, kWeakCoupling = 1e-3;
  const double g = point.g;
  const double weak = kWeakCoupling * (point.beta > 0 ? std::max(1.0, 1 / point.beta) : 1);
  if (!is_even) {
    const double step = std::max(kWeakCoupling * g, weak / 4);
    return {{g, g + step, g - step}, 1 / (2 * step)};
  }
  const double step = std::max(2 * kRelativeStep * g * g, weak * weak);
  const double above = std::sqrt(g * g + step), below = std::sqrt(std::max(0.0, g * g - step));
  return {{g, above, below}, 2 * g / ((above - below) * (above + below))};
}

/// The momentum basis has solvers of its own for the paper's chain. Those for lattices serve
/// every other method.
bool has_chain_solvers(const Job& job) { return basis_of(job) == Basis::momentum; }

using Solutions = std::array<Values, 3>;

PointResult result_of(const Job& job, const Point& point, const Solutions& solutions) {
  const auto& [at, above, below] = solutions;
  Values values = at;
  values["E"] = at.at("K") + point.g * at.at("V") + (at.contains("U") ? at.at("U") : 0);
  if (at.contains("L2")) values["L"] = 0;  // By the symmetry m -> -m.
  for (const std::string of : {"K", "L2"}) {
    if (!at.contains(of)) continue;
    values["d" + of + "_dg"] =
        slope_steps(point, has_chain_solvers(job)).slope_per_rise * (above.at(of) - below.at(of)) + 0.0;
  }

  PointResult result;
  result.point = point;
  for (const auto& [name, value] : values) {
    if (!std::isfinite(value)) {
      throw InputError(
          fmt::format("--g {} with a time step of {} is beyond this solver's range; raise --slices", point.g,
                      point.tau()));
    }
    result.observables[name].mean = value;
    result.observables[name].error = 0;
  }
  if (!has_chain_solvers(job)) result.extras["ordering"] = to_extra<Ordering>(modes_of_order2(point));
  add_laboratory_units(job, result);
  return result;
}

Results solve_points(const Job& job, const std::vector<Point>& points, const Solver& solver) {
  const Stopwatch watch;
  double bytes = 0;
  for (const Point& point : points) bytes = std::max(bytes, memory_for(point, solver));
  const double in_half_the_memory = usable_memory() / bytes / 2;
  const auto threads = static_cast<std::size_t>(std::clamp<double>(in_half_the_memory, 1, usable_cores()));

  std::vector<Solutions> solutions(points.size());
  const std::size_t each = std::tuple_size_v<Solutions>;
  parallel_for(points.size() * each, threads, [&](std::size_t item) {
    const std::size_t which = item % each;
    Point point = points[item / each];
    point.g = slope_steps(point, has_chain_solvers(job)).g[which];
    solutions[item / each][which] = solver.solve(item / each, point, which == 0);
  });

  Results results;
  results.job = job;
  results.run.version = version();
  results.run.backend = solver.name;
  results.run.basis = basis_of(job);
  results.run.hardware = processor_name();
  for (std::size_t k = 0; k < points.size(); ++k)
    results.points.push_back(result_of(job, points[k], solutions[k]));
  if (solver.sums_the_sampled_path) {
    parallel_for(points.size(), threads, [&](std::size_t k) {
      const auto simulation = method_for(job).simulation(job, points[k], bin_capacities_for(1));
      results.points[k].time_step_error = simulation->expected_errors().time_step;
    });
  }
  analyse(results);
  results.run.seconds = watch.seconds();
  return results;
}

}  // namespace

Results exact(const Job& job) {
  const Job whole = complete_for(kExact, job);
  if (!has_chain_solvers(whole)) {
    std::vector<Point> points;
    for (const Point& system : systems_of(whole)) {
      for (const int mmax : mmax_values(whole)) points.emplace_back(system).mmax = mmax;
    }
    const auto solve = [](std::size_t /*k*/, const Point& point, bool responses) {
      const SmallLattice system(point);
      return point.ensemble == Ensemble::ground
                 ? lattice_ground_state(system, point.mmax)
                 : lattice_thermal_state(system, point.mmax, point.beta, responses);
    };
    return solve_points(
        whole, points,
        {.name = "exact", .vectors = 28, .solve = solve, .most_thermal_states = kMostThermalStatesOfLattice});
  }
  const auto solve = [](std::size_t /*k*/, const Point& point, bool responses) {
    return point.ensemble == Ensemble::ground ? ground_state(point) : thermal_state(point, responses);
  };
  return solve_points(whole, systems_of(whole), {.name = "exact", .vectors = 24, .solve = solve});
}

Results nmm(const Job& job) {
  const Job whole = complete_for(kNmm, job);
  if (!has_chain_solvers(whole)) {
    // The three couplings of a point share the states that the first needs.
    const std::vector<Point> points = points_of(whole);
    Solver solver{.name = "nmm", .vectors = 28, .solve = {}, .sums_the_sampled_path = true};
    for (const Point& point : points) memory_for(point, solver);
    const auto path_of = [](const Point& point) {
      return AnglePath{point.ensemble, point.beta, point.slices};
    };
    std::vector<PathStates> states(points.size());
    parallel_for(points.size(), usable_cores(),
                 [&](std::size_t k) { states[k] = states_for(SmallLattice(points[k]), path_of(points[k])); });
    solver.solve = [&](std::size_t k, const Point& point, bool responses) {
      const SmallLattice system(point);
      return angle_path_sum(system, RotorLevels(system.potential), path_of(point), states[k], responses);
    };
    return solve_points(whole, points, solver);
  }
  const auto solve = [&](std::size_t /*k*/, const Point& point, bool responses) {
    return point.ensemble == Ensemble::ground ? ground_path_sum(point, job.decomposition)
                                              : thermal_path_sum(point, job.decomposition, responses);
  };
  return solve_points(whole, points_of(whole),
                      {.name = "nmm",
                       .vectors = 12,
                       .solve = solve,
                       .sums_the_sampled_path = job.decomposition == Decomposition::bond});
}

}  // namespace rotorloop
