// The cluster update, written plainly, as the reference for the tuned CPU and the GPU.
#pragma once

#include <vector>

#include "angle/plain_path.hpp"

namespace rotorloop::angle {

/// Activates links and bonds, and returns for each bead the lowest bead of its cluster.
std::vector<int> find_clusters(const PlainPath& path, const Mirror& mirror,
                               const RandomBitsOfBead& random_bits);

/// Reflects each cluster or leaves it, and returns the number of reflected beads.
int reflect_clusters(const PlainPath& path, const Mirror& mirror, const RandomBitsOfBead& random_bits);

}  // namespace rotorloop::angle
