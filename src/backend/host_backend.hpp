// Shares replicas among threads, for the tuned CPU sampler and the reference alike.
#pragma once

#include <span>
#include <unordered_map>

#include "backend/backend.hpp"

namespace rotorloop {

/// A replica that a thread is advancing.
struct Chain {
  const Tables* tables;
  ReplicaView replica;
  std::uint64_t goal;
};

class HostBackend : public Backend {
 public:
  /// The most chains that walk_together() gets. They are of one point.
  static constexpr std::size_t kInterleaved = 8;

  explicit HostBackend(int threads) : threads_(threads) {}

  [[nodiscard]] std::size_t room_for(const PointView& point, std::size_t replicas) const override;
  void load(Batch& batch) override { batches_.push_back(&batch); }
  void unload(Batch& batch) override;
  void advance(double seconds) override;
  void fetch(Batch& /*batch*/, Fetch /*what*/) override {}

 protected:
  [[nodiscard]] std::string thread_count() const;

  virtual void update_class(const Chain& chain, int colour) const = 0;

  /// Goes on with the chains' directed loops for a millisecond or so, or until one's sweep is done.
  virtual void walk_together(std::span<const Chain> chains) const = 0;

 private:
  void run_together(std::vector<Chain> chains, double seconds) const;

  std::size_t threads_;
  std::vector<Batch*> batches_;
  std::unordered_map<const Replica*, double> seconds_per_sweep_;
};

}  // namespace rotorloop
