// Vector forms of the heat bath and of Philox, for the instruction set found at run time. Each gives
// exactly the bits of its plain form.
#pragma once

#include <string>
#include <vector>

#include "sampling/heat_bath.hpp"
#include "sampling/state.hpp"

namespace rotorloop {

/// draw_likely() and draw_rest() on every loop of a colour class.
void update_class_plain(const PointView& view, const ReplicaView& replica, int colour);
void update_class_simd(const PointView& view, const ReplicaView& replica, int colour);

/// HalfRing::sum() for every diagonal. It may write up to seven numbers more.
void sum_half_ring_simd(const HalfRing& half, double* sums);

/// Writes the eight draws of each of `calls` successive calls, which is a multiple of 32.
void fill_draws_simd(const Stream& stream, std::uint32_t first_call, int calls, std::uint16_t* draws);

struct SimdTarget {
  std::int64_t id;  ///< Highway's
  std::string name;
};

/// The compiled instruction sets that this processor has, the one in use first.
std::vector<SimdTarget> simd_targets();

}  // namespace rotorloop
