#include "runner/rank_devices.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "job/words.hpp"

namespace rotorloop {

RankDevices::RankDevices(RankGroup& group, const DevicePool& pool) {
  const std::vector<BackendChoice> backends = group.gather(std::vector{pool.backend()});
  const std::vector<std::string> hardware = group.ranks().exchange(pool.hardware());
  const std::vector<std::string> remarks = group.ranks().exchange(pool.remarks());
  for (std::size_t rank = 0; rank < backends.size(); ++rank) {
    auto kind = std::ranges::find_if(kinds_, [&](const Kind& known) {
      return known.backend == backends[rank] && known.hardware == hardware[rank] &&
             known.remarks == remarks[rank];
    });
    if (kind == kinds_.end()) kind = kinds_.insert(kind, {backends[rank], hardware[rank], remarks[rank], {}});
    kind->ranks.push_back(std::to_string(rank));
  }
}

std::string RankDevices::which_ranks(const Kind& kind) const {
  return kinds_.size() == 1 ? "" : " in rank " + join(kind.ranks, ", ");
}

void RankDevices::record(RunInfo& info) const {
  const bool any_on_gpu = std::ranges::count(kinds_, BackendChoice::cuda, &Kind::backend) > 0;
  info.backend = word_for(any_on_gpu ? BackendChoice::cuda : kinds_.front().backend);
  std::vector<std::string> parts(kinds_.size());
  std::ranges::transform(kinds_, parts.begin(),
                         [&](const Kind& kind) { return kind.hardware + which_ranks(kind); });
  info.hardware = join(parts, "; ");
}

std::string RankDevices::in_words() const {
  std::vector<std::string> parts;
  for (const Kind& kind : kinds_) {
    const bool all_alike = kinds_.size() == 1 && kind.ranks.size() > 1;
    const std::string who =
        all_alike ? fmt::format(" in each of {} ranks", kind.ranks.size()) : which_ranks(kind);
    parts.push_back(fmt::format("{} ({}){}{}", word_for(kind.backend), kind.hardware, who,
                                kind.remarks.empty() ? "" : "; " + kind.remarks));
  }
  return join(parts, "; and on ");
}

}  // namespace rotorloop
