// What the command does under mpirun or srun.
#pragma once

#include <memory>

#include "cli/arguments.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

/// The processes that share a sampling command: those of the launcher, unless --no-mpi is given.
std::unique_ptr<Ranks> ranks_for(const Arguments& arguments);

/// Throws InputError on every rank if they were not all asked for the same, as in a farm of separate tasks.
void require_one_job(const Arguments& arguments, Ranks& ranks);

/// Other commands do not start MPI, and under a launcher only its first process does them, unless --no-mpi is
/// given.
bool is_left_to_first_process(const Arguments& arguments);

}  // namespace rotorloop
