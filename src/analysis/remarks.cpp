#include "analysis/remarks.hpp"

#include <fmt/format.h>

#include <set>

#include "analysis/sentences.hpp"
#include "job/cells.hpp"
#include "model/description.hpp"
#include "registry/registry.hpp"

namespace rotorloop {

std::vector<std::string> remarks_on_model(const Job& job) {
  const std::vector<Point> systems = systems_of(job);
  Point shared = systems.front();
  if (job.spacing.size() > 1) shared.spacing.reset();
  std::vector<std::string> remarks{model_in_words(shared)};

  std::set<std::string> sizes, warnings;
  for (const Point& system : systems) {
    const std::string size = size_text(extent_of(system));
    if (!sizes.insert(size).second) continue;
    for (const Doubt& doubt : doubts_about_model(system)) {
      const std::string warning = sentence_for(doubt, Spelling::command);
      if (warnings.insert(warning).second)
        remarks.push_back(fmt::format("warning (size {}): {}", size, warning));
    }
  }
  if (job.replicas == 1 && !job.accuracy)
    remarks.emplace_back(
        "note: a cold lattice can freeze into one of many states, and one replica cannot show this; "
        "--replicas 4 would");
  return remarks;
}

}  // namespace rotorloop
