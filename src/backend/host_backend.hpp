// Shares replicas among threads, for the tuned CPU sampler and the reference alike.
#pragma once

#include <span>
#include <unordered_map>

#include "backend/backend.hpp"
#include "backend/turn.hpp"

namespace rotorloop {

class HostBackend : public Backend {
 public:
  explicit HostBackend(int threads) : threads_(threads) {}

  [[nodiscard]] std::size_t room_for(const PointView& point, std::size_t replicas) const override;
  void load(Batch& batch) override { batches_.push_back(&batch); }
  void unload(Batch& batch) override;
  void advance(double seconds) override;
  void fetch(Batch& /*batch*/, Fetch /*what*/) override {}

 protected:
  [[nodiscard]] std::string thread_count() const;

  /// The most chains of a point that sample() takes.
  [[nodiscard]] virtual std::size_t most_together(const PointView& /*point*/) const { return 1; }

  /// Advances chains of one point for about `seconds`.
  virtual void sample(std::span<const Chain> chains, double seconds) const = 0;

 private:
  std::size_t threads_;
  std::vector<Batch*> batches_;
  std::unordered_map<const Replica*, double> seconds_per_sweep_;
};

}  // namespace rotorloop
