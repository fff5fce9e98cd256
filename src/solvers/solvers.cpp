#include "rotorloop/solvers.hpp"

#include <fmt/core.h>

#include <cmath>

#include "results/run_state.hpp"
#include "solvers/chain.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// A full spectrum takes a time that grows as the cube of this.
constexpr double kMostThermalStates = 15000;

/// `vectors` is how many state vectors a ground-state solver holds at once.
double memory_for(const Point& point, double vectors) {
  const double states = std::pow(2.0 * point.mmax + 1, point.rotors);
  const bool thermal = point.ensemble == Ensemble::thermal;
  const double bytes = std::min(1e300, 8 * states * (thermal ? 12 * states : vectors));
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

/// solve(chain, responses) gives the values at one point. The slopes are central differences.
template <class Solve>
Results solve_points(const Job& job, const std::vector<Point>& points, const std::string& name,
                     double vectors, const Solve& solve) {
  const Stopwatch watch;
  double bytes = 0;
  for (const Point& point : points) bytes = std::max(bytes, memory_for(point, vectors));
  const auto step_at = [](const Point& point) { return 1e-4 * point.g; };
  std::vector<Values> values(3 * points.size());
  parallel_for(values.size(),
               static_cast<std::size_t>(std::clamp<double>(usable_memory() / bytes / 2, 1, usable_cores())),
               [&](std::size_t k) {
                 Point point = points[k / 3];
                 if (k % 3 != 0) point.g += k % 3 == 1 ? step_at(point) : -step_at(point);
                 if (k % 3 == 0 || point.g > 0) values[k] = solve(Chain(point), k % 3 == 0);
               });

  Results results{job, {version(), name, processor_name(), 1, 0, 0, 0, true, ""}, {}, {}, {}};
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Point& point = points[k];
    Values& at = values[3 * k];
    at["E"] = at["K"] + point.g * at["V"];
    at["L"] = 0;                                // By the symmetry m -> -m.
    for (const std::string of : {"K", "L2"}) {  // Both are even in g.
      at["d" + of + "_dg"] =
          point.g == 0 ? 0 : (values[3 * k + 1][of] - values[3 * k + 2][of]) / (2 * step_at(point));
    }
    PointResult& result = results.points.emplace_back();
    result.point = point;
    for (const auto& [observable, value] : at) {
      if (!std::isfinite(value))
        throw InputError(
            fmt::format("--g {} with a time step of {} is beyond this solver's range; raise --slices",
                        point.g, point.tau()));
      result.observables[observable].mean = value, result.observables[observable].error = 0;
    }
    add_laboratory_units(job, result);
  }
  analyse(results);
  results.run.seconds = watch.seconds();
  return results;
}

}  // namespace

Results exact(const Job& job) {
  const Job whole = complete(job);
  std::vector<Point> points;
  for (Point point : points_of(whole)) {
    point.slices = 0;
    if (point.ensemble == Ensemble::ground) point.beta = 0;
    const auto same = [&](const Point& other) {
      return other.rotors == point.rotors && other.g == point.g && other.beta == point.beta;
    };
    if (std::ranges::none_of(points, same)) points.push_back(point);
  }
  return solve_points(whole, points, "exact", 24, [](const Chain& chain, bool responses) {
    return chain.point().ensemble == Ensemble::ground ? ground_state(chain) : thermal_state(chain, responses);
  });
}

Results nmm(const Job& job) {
  const Job whole = complete(job);
  return solve_points(whole, points_of(whole), "nmm", 12, [&](const Chain& chain, bool responses) {
    return chain.point().ensemble == Ensemble::ground ? ground_path_sum(chain, job.decomposition)
                                                      : thermal_path_sum(chain, job.decomposition, responses);
  });
}

}  // namespace rotorloop
