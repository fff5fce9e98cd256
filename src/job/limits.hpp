// The limits on input. docs/usage.md lists them.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rotorloop::limits {

constexpr int kRotors = 1'000'000;
constexpr int kSlices = 1'000'000;
constexpr double kMomentumBeads = 1e9;  ///< In one path with its padding, so that an int can index it.
constexpr int kMmax = 24;
constexpr double kDipole = 1e6;  ///< Debye.
constexpr int kReplicas = 1'000'000;
constexpr std::size_t kPoints = 10'000;
constexpr std::uint64_t kSweeps = 8'000'000'000'000;  ///< With as many of warm-up, under 2^44.
constexpr double kLeastAccuracy = 1e-9;
constexpr int kThreads = 4096;
constexpr std::size_t kJobFileBytes = 1 << 20;
constexpr std::size_t kResultsBytes = std::size_t{1} << 32;  ///< Of a results.json that serves as a job.
constexpr int kJobFileNesting = 16;

// Outside these, rho or the estimators' ratios leave the range in which they were checked.
constexpr double kLeastG = 1e-6, kMostG = 1e4;
constexpr double kLeastTau = 1e-6, kMostTau = 100;

// The angle basis.
constexpr int kAngles = 240;             ///< On its grid.
constexpr double kLeastAngleTau = 1e-3;  ///< Below this, a link would be narrower than the grid resolves.
constexpr int kMostWells = 24;
/// Likewise for the lowest state of a well: wells * sqrt(barrier).
constexpr double kMostWellFrequency = 600;
constexpr double kMostField = 1e4;
constexpr double kAngleBeads = 2.5e8;  ///< In one path.
constexpr double kPairs = 3.4e7;       ///< Of rotors that interact: those of 8192 at full range.
constexpr double kOffsets = 2e7;       ///< Pairs of sites from one cell to the box around the range.
constexpr std::size_t kSitesInCell = 64;
/// Where more ordering patterns than this are degenerate, the first so many stand for all.
constexpr int kOrderingModes = 12;

}  // namespace rotorloop::limits
