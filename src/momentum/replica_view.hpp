// What a sampler changes: a replica's path, its sums, and its place in a sweep. The random streams are here
// too, since they depend on that place.
#pragma once

#include "core/random.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

/// An open directed loop. Its two ends each make a bead two-valued. The path holds the head's bead as the
/// plaquette that the head has just left sees it, and the tail's bead as it is seen from above.
struct Head {
  std::int32_t layer = 0, bond = 0;  ///< The plaquette that the head is about to enter.
  std::int32_t entrance = 0;         ///< The exit that would undo the head's last change.
  std::int32_t tail_instant = 0, tail_rotor = 0;
  std::int32_t gap = 0;       ///< The tail seen from below minus seen from above; 0 if no loop is open.
  std::int32_t measured = 0;  ///< Whether the tail is on a measured instant.
};

/// The short draws that choose where a directed loop starts. After those, each step takes one.
constexpr int kDrawsToStartALoop = 4;

/// A replica can stop between two colour classes or two steps of a directed loop, and go on from this.
/// The loops that it counts are directed loops.
struct SweepState {
  std::uint64_t sweep = 0;  ///< Finished sweeps, warm-up included.

  // These four count within the sweep that is under way.
  std::uint64_t draws = 0, loops = 0;
  std::uint64_t measured_loops = 0;  ///< The loops that started on a measured instant.
  std::uint64_t visits = 0;          ///< How often those loops crossed that instant.

  std::uint64_t loop_rate = 0;                       ///< Loops in kRatePeriod sweeps.
  std::uint64_t recent_loops = 0, recent_steps = 0;  ///< The counts from which the warm-up tunes loop_rate.
  std::uint64_t total_steps = 0;                     ///< The steps of all finished sweeps.

  std::int32_t colour = 0;  ///< The next colour class; past the last, directed loops are next.
  Head head;

  [[nodiscard]] HOST_DEVICE std::uint64_t steps() const { return draws - kDrawsToStartALoop * loops; }
};

/// Every use of random numbers. The values are part of the random stream, and so of every stored run.
enum class Purpose : std::uint32_t {
  alias_row = 0,    ///< One stream for each colour class. A call serves eight slots; see slot_call().
  contraction = 1,  ///< One stream for each colour class, and a call for each slot.
  directed = 2,     ///< The short draws of a sweep's directed loops, eight to a call.
  tie_break = 3,    ///< 16 more bits for each of those draws, in case the first do not decide.
  reference = 4,    ///< Numbered as `contraction` is.
  random_path = 5,  ///< Numbered as `contraction` is, with the pass in place of the sweep.
};

HOST_DEVICE StreamLabel stream_label(Purpose purpose, int colour, std::uint32_t epoch = 0) {
  return {static_cast<std::uint32_t>(purpose), static_cast<std::uint32_t>(colour), epoch};
}

/// The short draws that one stream holds. A sweep that needs more goes on to the stream's next epoch.
constexpr std::uint64_t kDrawsInEpoch = std::uint64_t{RandomBits::kShortDraws} << 32;

/// A replica's memory, on the host or the device.
struct ReplicaView {
  SweepState* state;
  Bead* path;  ///< It points at bead (0, 0).
  double* series;
  std::int64_t* counts;
  std::uint32_t number;

  /// The stream for a colour class of this sweep.
  [[nodiscard]] HOST_DEVICE Stream stream(const PointView& view, Purpose purpose, int colour) const {
    return {view.key, number, state->sweep, stream_label(purpose, colour)};
  }

  /// The stream and the call that hold a draw of this sweep's directed loops.
  [[nodiscard]] HOST_DEVICE Stream stream_of_draw(const PointView& view, Purpose purpose,
                                                  std::uint64_t draw) const {
    const auto epoch = static_cast<std::uint32_t>(draw / kDrawsInEpoch);
    // Philox derives twenty words from its key, which would hold registers if they were moved out
    // of the loop.
    return {pinned_in_loop(view.key), number, state->sweep, stream_label(purpose, 0, epoch)};
  }
  [[nodiscard]] HOST_DEVICE RandomBits call_of_draw(const PointView& view, Purpose purpose,
                                                    std::uint64_t draw) const {
    return stream_of_draw(view, purpose, draw)(static_cast<std::uint32_t>(draw / RandomBits::kShortDraws));
  }
};

}  // namespace rotorloop::momentum
