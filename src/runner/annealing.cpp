#include "runner/annealing.hpp"

#include <algorithm>

#include "job/coordinates.hpp"

namespace rotorloop {

std::vector<std::vector<std::size_t>> annealing_lines(const RunState& state) {
  std::vector<std::vector<std::size_t>> lines;
  if (!state.job.anneal) {
    for (std::size_t k = 0; k < state.points.size(); ++k) lines.push_back({k});
    return lines;
  }
  const std::vector<Point> points = points_of(state.job);
  lines = groups_differing_only_in("g", points);
  for (auto& line : lines)
    std::ranges::stable_sort(line, std::greater{}, [&](std::size_t k) { return points[k].g; });
  return lines;
}

int extend(RunState& state, std::uint64_t sweeps) {
  if (sweeps == state.job.sweeps) return 0;
  state.job.sweeps = sweeps;
  state.info.finished = false;
  int restarted = 0;
  for (const auto& line : annealing_lines(state)) {
    for (std::size_t k = 1; k < line.size(); ++k) {
      if (state.points[line[k - 1]].target_met) continue;  // The source will not go on, so its paths stand.
      PointState& point = state.points[line[k]];
      if (std::ranges::any_of(point.replicas, [](const auto& replica) { return replica != nullptr; }))
        ++restarted;
      point = {point.point, std::move(point.simulation), Replicas(point.replicas.size()), {}};
    }
  }
  return restarted;
}

}  // namespace rotorloop
