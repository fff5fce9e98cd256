// A replica on the host, and the paths that it can start from.
#pragma once

#include <array>
#include <vector>

#include "model/model.hpp"
#include "sampling/state.hpp"

namespace rotorloop {

struct Replica {
  std::uint32_t number = 0;
  Cursor cursor;
  std::vector<Site> storage;  ///< The path with its padding. Empty until the replica is created.
  std::vector<double> series;
  std::vector<std::int64_t> counts;

  Replica() = default;
  /// At the start of its first sweep, with m = 0 everywhere.
  Replica(const PointView& view, std::uint32_t number);

  static double bytes(const PointView& view);

  [[nodiscard]] bool exists() const { return !storage.empty(); }
  [[nodiscard]] Site* path() { return storage.data() + Grid::kLead; }
  [[nodiscard]] const Site* path() const { return storage.data() + Grid::kLead; }
  [[nodiscard]] ReplicaView view() { return {&cursor, path(), series.data(), counts.data(), number}; }
};

/// The weights of the four plaquettes around a loop: south, north, west, east.
std::array<double, 4> loop_weights(const Model& model, const Environment& e, const Corners& k);

/// Scrambles the path with loop moves that ignore the weights, except to keep them far from zero.
void randomise_path(const Model& model, const PointView& view, Replica& replica);

/// Hands `from`'s path to `to`, unless it would have next to no weight there, as at g = 0.
void hand_over_path(const Model& model, const Grid& grid, const Replica& from, Replica& to);

}  // namespace rotorloop
