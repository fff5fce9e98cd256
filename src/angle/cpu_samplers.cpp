// The reference and the tuned CPU sampler, which differ only in their Sweeper.
#include <mutex>

#include "angle/replica.hpp"
#include "angle/samplers.hpp"
#include "angle/sweeper.hpp"
#include "angle/tables.hpp"
#include "core/stopwatch.hpp"
#include "method/threaded_sampler.hpp"

namespace rotorloop::angle {

void PlainSweeper::take_up(const PointView& view, const ReplicaView& /*replica*/) {
  sums_.resize(view.beads());
  flip_bits_.resize(view.beads());
  parents_.resize(view.beads());
  tie_bits_.resize(view.beads() / 32 + 1);
  totals_.assign(Totals::size(view), 0);
  for_sweep_end_.resize(scratch_for_sweep_end(view));
}

PhaseScratch PlainSweeper::scratch() {
  return {sums_.data(),     flip_bits_.data(), parents_.data(),
          tie_bits_.data(), totals_.data(),    for_sweep_end_.data()};
}

void PlainSweeper::sweep(const PointView& view, const ReplicaView& replica) {
  const PhaseWorker<SerialPhases> worker(view, replica, scratch(), 0, 1);
  each_phase(view, replica.state->has_clusters, [&](const Phase& phase) { worker.run(phase); });
  const Totals totals{totals_.data(), view.slices};
  add_correlations<SerialTeam>(view, replica, totals, for_sweep_end_.data());
  SweepEnd<SerialTeam>(view, replica, totals, for_sweep_end_.data()).finish();
}

namespace {

class HostSampler final : public ThreadedSampler {
 public:
  using MakeSweeper = std::unique_ptr<Sweeper> (*)();

  HostSampler(int threads, MakeSweeper make) : ThreadedSampler(threads), make_(make) {}

 private:
  void sample(const Batch& batch, std::span<Replica* const> replicas, double seconds) const override {
    const Stopwatch watch;
    const PointView& view = view_in(batch);
    const ReplicaView replica = as_angle(*replicas.front()).view();
    std::unique_ptr<Sweeper> sweeper = borrow();
    sweeper->take_up(view, replica);
    do {
      sweeper->sweep(view, replica);
    } while (replica.state->sweep < batch.goal && watch.seconds() < seconds);
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(sweeper));
  }

  [[nodiscard]] std::unique_ptr<Sweeper> borrow() const {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) return make_();
    std::unique_ptr<Sweeper> sweeper = std::move(idle_.back());
    idle_.pop_back();
    return sweeper;
  }

  MakeSweeper make_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Sweeper>> idle_;  ///< Kept, since fresh memory is slow.
};

}  // namespace

std::unique_ptr<Sampler> make_reference_sampler(int threads) {
  return std::make_unique<HostSampler>(
      threads, []() -> std::unique_ptr<Sweeper> { return std::make_unique<PlainSweeper>(); });
}

std::unique_ptr<Sampler> make_cpu_sampler(int threads) {
  return std::make_unique<HostSampler>(threads, make_vector_sweeper);
}

}  // namespace rotorloop::angle
