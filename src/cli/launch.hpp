// What the command does under mpirun or srun.
#pragma once

#include <memory>

#include "cli/arguments.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

class Launch {
 public:
  explicit Launch(const Arguments& arguments);

  /// The processes that share a sampling command: those of the launcher, unless --no-mpi is given.
  [[nodiscard]] std::unique_ptr<Ranks> ranks() const;

  /// Throws InputError on every rank if they were not all asked for the same, as in a farm of separate tasks.
  void require_one_job(Ranks& ranks) const;

  /// Whether this process should do nothing. A command that does not sample starts no MPI, so under a
  /// launcher only the first process runs it, unless --no-mpi is given.
  [[nodiscard]] bool is_left_to_first_process() const;

  /// Throws InputError if the job file could not be read, which matters only on rank 0.
  [[nodiscard]] const Settings& settings_in_file() const;

 private:
  [[nodiscard]] bool shares_with_others() const;

  const Arguments& arguments_;
  Settings in_file_;
  std::optional<InputError> file_error_;
};

}  // namespace rotorloop
