// A backend advances replicas. The runner, the statistics and the files do not know which one runs.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "sampling/replica.hpp"
#include "sampling/tables.hpp"

namespace rotorloop {

/// Some replicas of one point, and the sweep to take them to. It must not move while it is loaded.
struct Batch {
  std::shared_ptr<const Tables> tables;  ///< A backend that keeps its own copy resets this.
  std::vector<Replica*> replicas;
  std::uint64_t goal = 0;  ///< Warm-up included. May be raised between two calls of advance().

  [[nodiscard]] bool reached_goal() const {
    return std::all_of(replicas.begin(), replicas.end(),
                       [&](const Replica* r) { return r->cursor.sweep >= goal; });
  }
};

enum class Fetch { sums, sums_and_paths };

class Backend {
 public:
  virtual ~Backend() = default;

  /// What `--backend` calls it, and the hardware in words.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual std::string hardware() const = 0;
  [[nodiscard]] virtual TableSet table_set() const { return TableSet::tuned; }

  /// How many of `replicas` of a point it would take now, beside what is loaded.
  [[nodiscard]] virtual std::size_t room_for(const PointView& point, std::size_t replicas) const = 0;

  virtual void load(Batch& batch) = 0;
  virtual void unload(Batch& batch) = 0;

  /// Samples for about `seconds`, or until a batch reaches its goal. The cursors are then current.
  virtual void advance(double seconds) = 0;

  /// Makes the host's copy of a batch's replicas current.
  virtual void fetch(Batch& batch, Fetch what) = 0;
};

std::unique_ptr<Backend> make_reference_backend(int threads);
std::unique_ptr<Backend> make_cpu_backend(int threads);

}  // namespace rotorloop
