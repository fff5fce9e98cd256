// Updating a colour class on the CPU, in a plain form and a vector form that give exactly the same bits.
#pragma once

#include "momentum/cluster_loops/surroundings.hpp"
#include "momentum/replica_view.hpp"

namespace rotorloop::momentum {

/// Applies draw_from_row() to every loop of the class, and draw_from_remainder() where that is needed. This
/// serves a processor without vectors, and the tests hold the vector form to it.
void update_class_plainly(const PointView& view, const ReplicaView& replica, int colour);

/// The same update, with the widest vectors that the processor has.
void update_class_by_vectors(const PointView& view, const ReplicaView& replica, int colour);

/// The most that sum_pair_by_vectors() writes past the last diagonal.
constexpr int kPairOverrun = 8;

/// PlaquettePair::sum() for every diagonal.
void sum_pair_by_vectors(const PlaquettePair& pair, double* sums);

}  // namespace rotorloop::momentum
