#pragma once

#include "backend/backend.hpp"
#include "results/run_state.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

/// This rank's share of the cores, unless the job sets a number.
int threads_for(const Job& job, const Ranks& ranks);

struct ChosenBackend {
  std::unique_ptr<Backend> backend;
  std::string reason;  ///< Why `auto` did not take the GPU, if it did not.
};

ChosenBackend choose_backend(const RunState& state, const Ranks& ranks);

}  // namespace rotorloop
