#include "backend/host_backend.hpp"

#include <mutex>
#include <queue>

#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// How long a thread keeps its replicas: long beside refilling the cache with another point's tables,
/// and beside packing a large path.
double turn_seconds(const Grid& grid) { return std::max(0.04, 1e-7 * grid.loops()); }

/// Points are loaded until each thread has this many replicas to choose from.
constexpr std::size_t kReplicasPerThread = 16;
/// Points are loaded until their tables take this much, or this much for each thread if that is more.
constexpr double kTableBytes = 400e6, kTableBytesPerThread = 40e6;

struct Waiting {
  double seconds_left;
  Batch* batch;
  Replica* replica;

  bool operator<(const Waiting& other) const { return seconds_left < other.seconds_left; }
};

}  // namespace

std::string HostBackend::thread_count() const {
  return std::to_string(threads_) + (threads_ == 1 ? " thread" : " threads");
}

std::size_t HostBackend::room_for(const PointView& point, std::size_t replicas) const {
  double bytes = Tables::bytes(point, table_set());
  std::size_t loaded = 0;
  for (const Batch* batch : batches_) {
    bytes += Tables::bytes(batch->tables->view(), table_set());
    loaded += batch->replicas.size();
  }
  const bool busy = loaded >= kReplicasPerThread * threads_;
  const bool full = bytes > std::max(kTableBytes, kTableBytesPerThread * static_cast<double>(threads_));
  return batches_.empty() || !(busy || full) ? replicas : 0;
}

void HostBackend::unload(Batch& batch) {
  for (const Replica* replica : batch.replicas) seconds_per_sweep_.erase(replica);
  std::erase(batches_, &batch);
}

// Threads take turns on the replicas with the most time left, so that all finish together however
// much the points differ in cost.
void HostBackend::advance(double seconds) {
  const Stopwatch watch;
  std::priority_queue<Waiting> queue;
  std::unordered_map<const Batch*, std::size_t> behind;
  const auto enqueue = [&](Batch* batch, Replica* replica) {
    const double pace = seconds_per_sweep_.try_emplace(replica, 1e6).first->second;
    queue.push({pace * static_cast<double>(batch->goal - replica->cursor.sweep), batch, replica});
  };
  for (Batch* batch : batches_) {
    for (Replica* replica : batch->replicas) {
      if (replica->cursor.sweep < batch->goal) enqueue(batch, replica), ++behind[batch];
    }
  }

  std::mutex mutex;
  std::size_t unfinished = queue.size();
  bool batch_done = false;
  parallel_for(std::min(threads_, unfinished), threads_, [&](std::size_t) {
    std::unique_lock lock(mutex);
    for (bool first = true; !queue.empty() && !batch_done && (first || watch.seconds() < seconds);
         first = false) {
      const PointView& view = queue.top().batch->tables->view();
      const std::size_t wanted = std::clamp<std::size_t>(unfinished / threads_, 1, most_together(view));
      std::vector<Waiting> taken;
      std::vector<Chain> chains;
      std::vector<std::uint64_t> sweeps_before;
      std::vector<Waiting> others;  // Of other points: those that are interleaved share their tables.
      for (; taken.size() < wanted && others.size() < 4 * kReplicasPerThread && !queue.empty(); queue.pop()) {
        if (!taken.empty() && queue.top().batch != taken.front().batch) {
          others.push_back(queue.top());
          continue;
        }
        const Waiting& next = taken.emplace_back(queue.top());
        chains.push_back({next.batch->tables.get(), next.replica->view(), next.batch->goal});
        sweeps_before.push_back(next.replica->cursor.sweep);
      }
      for (const Waiting& other : others) queue.push(other);
      lock.unlock();
      const Stopwatch turn;
      sample(chains, std::min(turn_seconds(view.grid), seconds - watch.seconds()));
      const double each = turn.seconds() / static_cast<double>(taken.size());
      lock.lock();
      for (std::size_t k = 0; k < taken.size(); ++k) {
        const auto [seconds_left, batch, replica] = taken[k];
        seconds_per_sweep_[replica] =
            each / std::max(0.5, static_cast<double>(replica->cursor.sweep - sweeps_before[k]));
        if (replica->cursor.sweep < batch->goal) {
          enqueue(batch, replica);
        } else {
          --unfinished;
          batch_done |= --behind[batch] == 0;
        }
      }
    }
  });
}

}  // namespace rotorloop
