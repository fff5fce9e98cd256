// The only door to MPI. It is linked into the command, not into the library.
#pragma once

#include <memory>

#include "rotorloop/run.hpp"

namespace rotorloop {

/// The ranks that mpirun or srun started. A process started on its own never initialises MPI.
std::unique_ptr<Ranks> join_ranks();

}  // namespace rotorloop
