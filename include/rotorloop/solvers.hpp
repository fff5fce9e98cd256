// Small systems without statistical error. Both ignore the job's sampling settings, and throw
// InputError, with the memory it would need, for a system that is too large.
#pragma once

#include "rotorloop/results.hpp"

namespace rotorloop {

/// The ground state in the even sector, or the thermal state, by diagonalisation. Its points have
/// slices = 0, and beta = 0 for a ground state.
Results exact(const Job& job);

/// The path sum that the sampler converges to, by numerical matrix multiplication.
Results nmm(const Job& job);

}  // namespace rotorloop
