// Which cores and GPUs each rank gets.
//
// A launcher may show every rank of a node all of them, or only its own, or anything between. So the ranks
// tell each other what they see, and share out whatever several see.
#pragma once

#include "devices/device.hpp"
#include "devices/rank_group.hpp"

namespace rotorloop {

/// The cores and GPUs of one rank.
struct Hardware {
  int threads = 1;
  std::vector<Device> gpus;  ///< Empty if the job's back end uses no GPU. None has been opened yet.
  std::string no_gpu;        ///< Why the rank has no GPU, if the back end could use one.
};

/// Every rank calls it. Throws InputError if the job names a GPU that does not exist.
Hardware share_hardware(const Job& job, RankGroup& group);

// The two rules of share_hardware() follow. Each takes, for every rank, the names of the things that it sees.
// The names are unique in the whole job.

/// Each GPU goes to whichever of the ranks that see it has the fewest so far. A rank that is left without one
/// then shares the least used GPU that it sees.
std::vector<std::vector<std::string>> deal_gpus(const std::vector<std::vector<std::string>>& seen);

/// A rank's share of the things that it sees, if each is split evenly among all ranks that see it.
double fair_share(const std::vector<std::vector<std::string>>& seen, int rank);

}  // namespace rotorloop
