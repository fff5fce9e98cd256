// J(q), the Fourier transform of a periodic lattice's couplings, at each of its wave vectors.
#pragma once

#include <Eigen/Core>
#include <functional>

#include "model/couplings.hpp"

namespace rotorloop {

/// Calls visit(k, matrix) for q = k / size, with k from 0 up to `last`. J(q) = A + i B is given as the real
/// matrix (A, -B; B, A). Within a half, the index is 2 site + axis.
void each_wave_coupling(const Couplings& couplings, const CellIndex& last,
                        const std::function<void(const CellIndex&, const Eigen::MatrixXd&)>& visit);

}  // namespace rotorloop
