// Which cores and GPUs each rank gets.
//
// A launcher may show every rank of a node all of them, or only its own, or anything between. So the ranks
// tell each other what they see, and share out whatever several see.
#pragma once

#include "devices/device.hpp"
#include "devices/rank_group.hpp"

namespace rotorloop {

/// A rank's part.
struct Hardware {
  int threads = 1;
  std::vector<Device> gpus;  ///< None if the job's back end is not for them. None has been opened.
  std::string no_gpu;        ///< Why there are none, if the back end is for them.
};

/// Every rank calls it. Throws InputError if the job names a GPU that does not exist.
Hardware share_hardware(const Job& job, RankGroup& group);

// The two rules, for the tests. Both take names that are unique in the whole job, by rank.

/// Each GPU goes to the rank that has the fewest of those that see it. A rank that is left without one then
/// joins the least used that it sees.
std::vector<std::vector<std::string>> deal_gpus(const std::vector<std::vector<std::string>>& seen);

/// How much a rank has of the things that it sees, if each is split evenly among all that see it.
double fair_share(const std::vector<std::vector<std::string>>& seen, int rank);

}  // namespace rotorloop
