#include "scheduling/annealing.hpp"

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

}  // namespace rotorloop
