// The fast half of the cluster-loop heat bath: drawing a loop's new corners from a table.
//
// The corners must be drawn from p, the product of the four plaquettes around the loop. An environment with
// all |m| <= 2 has a row of Walker's alias method. The row gives each of its likeliest outcomes floor(65536
// p) of the 65536 values of a short draw. The other values, and all of them in any other environment, stand
// for the remainder: a draw from p minus what the row holds, which contraction.hpp makes. The two parts add
// up to p exactly.
#pragma once

#include "momentum/cluster_loops/colours.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

// ---- The random bits ----

/// A call of Philox serves eight slots, 32 apart. So 32 successive calls, which a warp or a few vectors make
/// side by side, serve a group of 256 successive slots.
constexpr int kCallsInGroup = 32;
constexpr int kSlotGroup = 8 * kCallsInGroup;

/// The call of Philox that serves a slot, and which of its short draws the slot gets.
HOST_DEVICE std::uint32_t slot_call(int slot) {
  return slot / kSlotGroup * kCallsInGroup + slot % kCallsInGroup;
}
HOST_DEVICE int slot_draw(int slot) { return slot % kSlotGroup / kCallsInGroup; }

// ---- A row ----
//
// It is 32 buckets of 16 bits, and then 32 outcomes of 32 bits. The low five bits of a draw choose a bucket.
// Bucket k holds, above five bits that name another outcome, how many of its draws go to outcome k.

constexpr int kBuckets = 32;
constexpr int kBucketDraws = 2048;
constexpr int kRowDraws = kBuckets * kBucketDraws;
constexpr std::uint32_t kBucketWords = kBuckets / 2;
constexpr std::uint32_t kRowWords = kBucketWords + kBuckets;

/// An outcome is the bytes a, b, c, d with one bit flipped that no m would flip. That leaves zero free to
/// stand for the remainder, so zeroed memory is a valid row.
constexpr std::uint32_t kOutcomeMark = 0x40;
constexpr std::uint32_t kRemainder = 0;

HOST_DEVICE std::uint32_t encode_outcome(const Corners& k) {
  return ((k.a & 0xFFU) | (k.b & 0xFFU) << 8 | (k.c & 0xFFU) << 16 | (k.d & 0xFFU) << 24) ^ kOutcomeMark;
}

HOST_DEVICE Corners decode_outcome(std::uint32_t outcome) {
  const auto byte = [&](int k) -> int {
    return static_cast<Bead>((outcome >> 8 * k) ^ (kOutcomeMark >> 8 * k));
  };
  return {byte(0), byte(1), byte(2), byte(3)};
}

struct AliasRow {
  const PointView& view;
  std::uint32_t start;  ///< The first word of the row in the table.

  [[nodiscard]] HOST_DEVICE std::uint32_t bucket(std::uint32_t k) const {
    return view.alias_buckets[2 * start + k];
  }
  [[nodiscard]] HOST_DEVICE std::uint32_t outcome(std::uint32_t k) const {
    return view.alias_rows[start + kBucketWords + k];
  }

  /// As bucket(), for a warp that reads the whole row.
  [[nodiscard]] HOST_DEVICE std::uint32_t bucket_in_step(std::uint32_t k) const {
    return view.alias_buckets.in_step(2 * start + k);
  }
  [[nodiscard]] HOST_DEVICE std::uint32_t outcome_in_step(std::uint32_t k) const {
    return view.alias_rows.in_step(start + kBucketWords + k);
  }

  /// The outcome that a draw takes from its bucket. The high bits decide which of the two words is smaller,
  /// and that word's low bits are then the answer: the bucket's own number, or the other outcome's.
  HOST_DEVICE static std::uint32_t choice(std::uint32_t bits, std::uint32_t bucket) {
    return smaller(bits, bucket) % kBuckets;
  }

  /// How many of its draws bucket k gives to outcome k. When the high bits tie, choice() takes
  /// the lower number.
  HOST_DEVICE static std::uint32_t share(std::uint32_t k, std::uint32_t bucket) {
    return bucket / kBuckets + (k < bucket % kBuckets ? 1 : 0);
  }

  [[nodiscard]] HOST_DEVICE std::uint32_t draw(std::uint32_t bits) const {
    return outcome(choice(bits, bucket(bits % kBuckets)));
  }
};

// ---- Which row an environment has ----
//
// The eight beads are taken as four pairs: (w0, w1), (s0, n0), (s1, n1) and (e0, e1). A pair is a number of
// two digits m + 2, in base 5. The west and the east pair have a further value, for the end of the chain.
// The four pairs are then the digits of the environment's number. All radices are odd, so that number has
// the parity of the sum of the m, which is even. Halving it therefore loses nothing.

constexpr int kRowReach = 2;  ///< The largest |m| in an environment that has a row.
constexpr int kDigitValues = 2 * kRowReach + 1;
constexpr int kInnerPairs = kDigitValues * kDigitValues;  ///< There are 25.
constexpr int kEndPair = kInnerPairs + 1;                 ///< The first unused value that is even.
constexpr int kSidePairs = kEndPair + 1;                  ///< There are 27.
constexpr int kHalfEnvironments = kSidePairs * kInnerPairs;
constexpr std::uint32_t kAliasRows = kHalfEnvironments * kHalfEnvironments / 2 + 1;

/// No environment has the west pair 25. So this row stays zero, and serves every environment that has no row
/// of its own.
constexpr std::uint32_t kEmptyRowStart = (kInnerPairs + kSidePairs) / 2 * kRowWords;

HOST_DEVICE constexpr int environment_number(int west, int left, int right, int east) {
  return west + kSidePairs * (left + kInnerPairs * (right + kInnerPairs * east));
}

/// The first word of an environment's row.
HOST_DEVICE std::uint32_t row_start(const Environment& e) {
  // The pairs are worked out from m, and the shift to digits is added once, at the end.
  constexpr int kZeroPair = kInnerPairs / 2;
  const auto pair = [](int high, int low) { return kDigitValues * high + low; };
  const bool west_end = e.w0 == kNoRotor;
  const bool east_end = e.e0 == kNoRotor;
  const int west = west_end ? kEndPair - kZeroPair : pair(e.w0, e.w1);
  const int east = east_end ? kEndPair - kZeroPair : pair(e.e0, e.e1);
  const int number = environment_number(west, pair(e.s0, e.n0), pair(e.s1, e.n1), east) +
                     environment_number(kZeroPair, kZeroPair, kZeroPair, kZeroPair);

  // The two squares add up to at most 2 * 2^2 exactly if both m are within reach.
  const auto squares = [](int m0, int m1) { return m0 * m0 + m1 * m1; };
  const int in_time = larger(squares(e.s0, e.s1), squares(e.n0, e.n1));
  const int in_space = larger(west_end ? 0 : squares(e.w0, e.w1), east_end ? 0 : squares(e.e0, e.e1));
  const bool has_row = larger(in_time, in_space) <= 2 * kRowReach * kRowReach;
  return has_row ? number * (kRowWords / 2) : kEmptyRowStart;
}

/// Updates a loop from its row. Returns false, having changed nothing, if the draw falls in the remainder.
template <class Beads>
HOST_DEVICE bool draw_from_row(const PointView& view, const Beads& beads, std::uint32_t bits) {
  const std::uint32_t outcome = AliasRow{view, row_start(beads.environment())}.draw(bits);
  if (outcome == kRemainder) return false;
  beads.set(decode_outcome(outcome));
  return true;
}

}  // namespace rotorloop::momentum
