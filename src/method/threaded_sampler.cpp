#include "method/threaded_sampler.hpp"

#include <algorithm>
#include <mutex>
#include <queue>

#include "core/stopwatch.hpp"
#include "devices/parallel.hpp"

namespace rotorloop {
namespace {

/// A stint is long compared with the time to refill the cache with another point's tables.
constexpr double kStintSeconds = 0.04;

/// Points are loaded until each thread has this many replicas to choose from.
constexpr std::size_t kReplicasPerThread = 16;
/// Loading also ends when the tables take kTableBytes in all, or kTableBytesPerThread for each thread if
/// that is more.
constexpr double kTableBytes = 400e6, kTableBytesPerThread = 40e6;

/// A replica that has not been timed counts as very slow, so that it is taken soon.
constexpr double kUntimedSecondsPerSweep = 1e6;

}  // namespace

/// The replicas that are behind their goal and that no thread is advancing, ordered by the time that they
/// have left. The caller must hold a lock.
class ThreadedSampler::Queue {
 public:
  /// Replicas of one batch, by their place in it.
  struct Stint {
    std::size_t batch;
    std::vector<std::size_t> replicas;
  };

  explicit Queue(std::vector<Loaded>& loaded)
      : loaded_(loaded), waiting_(loaded.size()), behind_(loaded.size()) {
    for (std::size_t b = 0; b < loaded.size(); ++b) {
      for (std::size_t r = 0; r < loaded[b].batch->replicas.size(); ++r) push_if_behind(b, r);
      behind_[b] = waiting_[b].size();
      unfinished_ += behind_[b];
    }
  }

  [[nodiscard]] std::size_t unfinished() const { return unfinished_; }

  /// The batch of the replica with the most time left. There is none if all replicas are taken, or if a batch
  /// has just finished.
  [[nodiscard]] std::optional<std::size_t> most_urgent() const {
    std::optional<std::size_t> best;
    for (std::size_t b = 0; b < waiting_.size() && !a_batch_finished_; ++b) {
      if (!waiting_[b].empty() && (!best || waiting_[*best].top() < waiting_[b].top())) best = b;
    }
    return best;
  }

  Stint take(std::size_t batch, std::size_t most) {
    Stint stint{batch, {}};
    for (auto& waiting = waiting_[batch]; stint.replicas.size() < most && !waiting.empty(); waiting.pop())
      stint.replicas.push_back(waiting.top().replica);
    return stint;
  }

  void give_back(const Stint& stint) {
    for (const std::size_t replica : stint.replicas) {
      if (push_if_behind(stint.batch, replica)) continue;
      --unfinished_;
      if (--behind_[stint.batch] == 0) a_batch_finished_ = true;
    }
  }

 private:
  struct Waiting {
    double seconds_left;
    std::size_t replica;

    bool operator<(const Waiting& other) const { return seconds_left < other.seconds_left; }
  };

  bool push_if_behind(std::size_t batch, std::size_t replica) {
    const Loaded& entry = loaded_[batch];
    const std::uint64_t done = entry.batch->replicas[replica]->sweeps();
    if (done >= entry.batch->goal) return false;
    const auto sweeps_left = static_cast<double>(entry.batch->goal - done);
    waiting_[batch].push({entry.seconds_per_sweep[replica] * sweeps_left, replica});
    return true;
  }

  std::vector<Loaded>& loaded_;
  std::vector<std::priority_queue<Waiting>> waiting_;  ///< One queue for each batch.
  /// For each batch, the replicas behind its goal, including those that threads have.
  std::vector<std::size_t> behind_;
  std::size_t unfinished_ = 0;
  bool a_batch_finished_ = false;
};

std::size_t ThreadedSampler::room_for(const Simulation& simulation, std::size_t replicas) const {
  double table_bytes = simulation.cost().table_bytes;
  std::size_t loaded_replicas = 0;
  for (const Loaded& entry : loaded_) {
    table_bytes += entry.batch->simulation->cost().table_bytes;
    loaded_replicas += entry.batch->replicas.size();
  }
  const bool busy = loaded_replicas >= kReplicasPerThread * threads_;
  const bool full = table_bytes > std::max(kTableBytes, kTableBytesPerThread * static_cast<double>(threads_));
  if (!loaded_.empty() && (busy || full)) return 0;
  // Very many replicas are sampled in waves, so that a run that must stop soon has few to save.
  constexpr double kWaveBytesPerThread = 16e6;
  const auto in_wave = static_cast<std::size_t>(kWaveBytesPerThread / simulation.cost().replica_bytes);
  return std::min(replicas, threads_ * std::max<std::size_t>(in_wave, 4 * kReplicasPerThread));
}

void ThreadedSampler::load(Batch& batch) {
  loaded_.push_back({&batch, std::vector(batch.replicas.size(), kUntimedSecondsPerSweep)});
}

void ThreadedSampler::unload(Batch& batch) {
  std::erase_if(loaded_, [&](const Loaded& entry) { return entry.batch == &batch; });
}

void ThreadedSampler::advance(double seconds) {
  const Stopwatch watch;
  Queue queue(loaded_);
  std::mutex queue_mutex;

  const auto work_stint = [&](const Queue::Stint& stint, double length) {
    Loaded& entry = loaded_[stint.batch];
    std::vector<Replica*> replicas;
    std::vector<std::uint64_t> sweeps_before;
    for (const std::size_t index : stint.replicas) {
      replicas.push_back(entry.batch->replicas[index]);
      sweeps_before.push_back(replicas.back()->sweeps());
    }
    const Stopwatch timer;
    sample(*entry.batch, replicas, std::min(length, seconds - watch.seconds()));
    const double each = timer.seconds() / static_cast<double>(replicas.size());
    for (std::size_t k = 0; k < replicas.size(); ++k) {
      // A replica that finished no sweep is taken to be halfway through one.
      const double sweeps = std::max(0.5, static_cast<double>(replicas[k]->sweeps() - sweeps_before[k]));
      entry.seconds_per_sweep[stint.replicas[k]] = each / sweeps;
    }
  };

  parallel_for(std::min(threads_, queue.unfinished()), threads_, [&](std::size_t /*thread*/) {
    std::unique_lock lock(queue_mutex);
    do {
      const std::optional<std::size_t> batch = queue.most_urgent();
      if (!batch) return;
      const Batch& chosen = *loaded_[*batch].batch;
      const std::size_t fair_share = std::max<std::size_t>(1, queue.unfinished() / threads_);
      const Queue::Stint stint = queue.take(
          *batch, std::min<std::size_t>(fair_share, chosen.simulation->cost().replicas_per_thread));
      lock.unlock();
      work_stint(stint, std::max(kStintSeconds, least_stint_seconds(chosen)));
      lock.lock();
      queue.give_back(stint);
    } while (watch.seconds() < seconds);
  });
}

}  // namespace rotorloop
