// All use of MPI. This is linked into the command, not into the library.
#pragma once

#include <memory>

#include "rotorloop/run.hpp"

namespace rotorloop {

/// These read what mpirun or srun has put in the environment. Neither starts MPI.
bool was_launched_with_others();
long launched_rank();

/// Starts MPI. Throws InputError if it does not find the ranks that the launcher says it started.
std::unique_ptr<Ranks> join_ranks();

}  // namespace rotorloop
