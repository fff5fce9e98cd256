// What converge samples next. It goes in stages: all points are taken as far as the plan says, and their
// results decide the next plan. Nothing else does, so a run that is stopped or moved makes the same choices.
// converge/extrapolation.hpp shows which points a system gets.
#pragma once

#include "state/run_state.hpp"

namespace rotorloop {

struct Stage {
  Plan plan{};
  bool has_work = false;            ///< Whether the plan asks for anything that has not been sampled yet.
  std::vector<std::string> news{};  ///< What was added and why, for the user.
};

/// Plans the next stage of a run that has no points yet, or whose points have all reached their sweeps.
Stage next_stage(const RunState& state);

}  // namespace rotorloop
