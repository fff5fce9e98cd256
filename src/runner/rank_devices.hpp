// What the ranks of a job are sampling on. Every rank must make one at the same time.
#pragma once

#include "devices/rank_group.hpp"
#include "scheduling/device_pool.hpp"

namespace rotorloop {

class RankDevices {
 public:
  RankDevices(RankGroup& group, const DevicePool& pool);

  /// Sets `backend` and `hardware`.
  void record(RunInfo& info) const;

  /// Describes the devices for the user, and names the ranks that differ.
  [[nodiscard]] std::string in_words() const;

 private:
  /// Ranks that are alike.
  struct Kind {
    BackendChoice backend;
    std::string hardware, remarks;
    std::vector<std::string> ranks;
  };

  /// Names the ranks of one kind, as in " in rank 0, 2". It is empty if all ranks are alike.
  [[nodiscard]] std::string which_ranks(const Kind& kind) const;

  std::vector<Kind> kinds_;
};

}  // namespace rotorloop
