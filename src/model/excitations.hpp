// The spectrum of single excitations in the harmonic (random-phase) approximation.
//
// There an eigenvector of J with the eigenvalue lambda has the squared energy w0^2 + g lambda. The
// ordering modes are such eigenvectors only on a periodic lattice without vacancies. Otherwise they reach
// several levels at once.
#pragma once

#include <vector>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// A level that the ordering modes reach.
struct ReachedLevel {
  double weight;  ///< The share of the modes that lies along its eigenvector.
  double excess;  ///< Its squared energy, less that of the lowest level of all.
};

/// On a large lattice this gives one level, at the mean excess.
std::vector<ReachedLevel> levels_reached_by_order(const Point& point);

}  // namespace rotorloop
