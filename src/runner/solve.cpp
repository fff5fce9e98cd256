// exact() and nmm(): a job's points through the solvers, with results in the form that a run gives.
#include <fmt/format.h>

#include <cmath>

#include "analysis/point_result.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "devices/machine.hpp"
#include "devices/parallel.hpp"
#include "job/coordinates.hpp"
#include "methods/methods.hpp"
#include "rotorloop/solvers.hpp"
#include "solvers/solvers.hpp"

namespace rotorloop {
namespace {

/// A full spectrum takes a time that grows as the cube of this.
constexpr double kMostThermalStates = 15000;
/// The square matrices that a thermal solver holds at once.
constexpr double kThermalMatrices = 12;

struct Solver {
  std::string name;
  double vectors;  ///< How many states its ground-state form holds at once.
  /// With `responses`, also the heat capacity and susceptibility of a thermal system.
  std::function<Values(const Point& point, bool responses)> solve;
  bool sums_the_sampled_path = false;
};

/// Throws InputError if the point is too large.
double memory_for(const Point& point, const Solver& solver) {
  constexpr double kFinite = 1e300;
  const double states = std::pow(2.0 * point.mmax + 1, point.rotors);
  const bool thermal = point.ensemble == Ensemble::thermal;
  const double bytes =
      std::min(kFinite, sizeof(double) * states * (thermal ? kThermalMatrices * states : solver.vectors));
  const std::string what =
      fmt::format("--rotors {} with --mmax {} is too large for this solver: it", point.rotors, point.mmax);
  require_memory(bytes, what);
  if (thermal && states > kMostThermalStates) {
    throw InputError(
        fmt::format("{} has {} states, which would need {} and hours; a thermal system may have {}", what,
                    states, format_bytes(bytes), kMostThermalStates));
  }
  return bytes;
}

/// A point is solved at g, and for its slopes at a coupling above and one below. K and L2 are even in g, so
/// the steps are in g^2. At a weak coupling a step in proportion would change them by less than their
/// rounding.
std::array<double, 3> couplings_for(const Point& point) {
  constexpr double kRelativeStep = 2e-4, kWeakCoupling = 1e-3;
  const double weak = kWeakCoupling * (point.beta > 0 ? std::max(1.0, 1 / point.beta) : 1);
  const double square = point.g * point.g;
  const double step = std::max(kRelativeStep * square, weak * weak);
  return {point.g, std::sqrt(square + step), std::sqrt(std::max(0.0, square - step))};
}

using Solutions = std::array<Values, 3>;

PointResult result_of(const Job& job, const Point& point, const Solutions& solutions) {
  const auto& [at, above, below] = solutions;
  const auto [g, g_above, g_below] = couplings_for(point);
  Values values = at;
  values["E"] = at.at("K") + point.g * at.at("V");
  values["L"] = 0;  // By the symmetry m -> -m.
  for (const std::string of : {"K", "L2"}) {
    const double rise = g == 0 ? 0 : above.at(of) - below.at(of);
    values["d" + of + "_dg"] = 2 * g * rise / ((g_above - g_below) * (g_above + g_below));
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
    if (which > 0 && point.g == 0) return;
    point.g = couplings_for(point)[which];
    solutions[item / each][which] = solver.solve(point, which == 0);
  });

  Results results;
  results.job = job;
  results.run.version = version();
  results.run.backend = solver.name;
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
  const auto solve = [](const Point& point, bool responses) {
    return point.ensemble == Ensemble::ground ? ground_state(point) : thermal_state(point, responses);
  };
  return solve_points(whole, systems_of(whole), {.name = "exact", .vectors = 24, .solve = solve});
}

Results nmm(const Job& job) {
  const Job whole = complete_for(kNmm, job);
  const auto solve = [&](const Point& point, bool responses) {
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
