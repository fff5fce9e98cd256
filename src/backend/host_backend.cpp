#include "backend/host_backend.hpp"

#include <mutex>
#include <queue>

#include "sampling/directed_loop.hpp"
#include "sampling/measure.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// How long a thread keeps its replicas: long beside refilling the cache with another point's tables.
constexpr double kTurnSeconds = 0.04;
/// Points are loaded until their tables take this much, or this much for each thread if that is more.
constexpr double kTableBytes = 400e6, kTableBytesPerThread = 40e6;

struct Waiting {
  double seconds_left;
  Batch* batch;
  Replica* replica;

  bool operator<(const Waiting& other) const { return seconds_left < other.seconds_left; }
};

bool loops_done(const Cursor& cursor) {
  return cursor.head.gap == 0 && cursor.loops >= loops_in_sweep(cursor);
}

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
  const bool busy = loaded >= 2 * kInterleaved * threads_;
  const bool full = bytes > std::max(kTableBytes, kTableBytesPerThread * static_cast<double>(threads_));
  return batches_.empty() || !(busy || full) ? replicas : 0;
}

void HostBackend::unload(Batch& batch) {
  for (const Replica* replica : batch.replicas) seconds_per_sweep_.erase(replica);
  std::erase(batches_, &batch);
}

void HostBackend::run_together(std::vector<Chain> chains, double seconds) const {
  const Stopwatch watch;
  MeasureScratch scratch{};
  std::vector<Chain> walking;
  int unclocked =
      0;  // Roughly the loops since the clock was read, which tiny sweeps cannot afford each time.
  const auto out_of_time = [&](int work) {
    if ((unclocked += work) < 4096) return false;
    unclocked = 0;
    return watch.seconds() >= seconds;
  };
  while (!chains.empty()) {
    walking.clear();
    for (const Chain& chain : chains) {
      const PointView& view = chain.tables->view();
      Cursor& cursor = *chain.replica.cursor;
      while (cursor.colour < view.grid.colours()) {
        update_class(chain, cursor.colour++);
        if (out_of_time(view.grid.loops() / 4)) return;
      }
      if (loops_done(cursor)) {
        Measurement<Solo>::finish_sweep([&] { return Measurement<Solo>(view, chain.replica, scratch); });
      } else {
        walking.push_back(chain);
      }
    }
    // Walk only when no chain has other work, so that as many as possible overlap.
    if (walking.size() == chains.size()) walk_together(walking);
    if (out_of_time(512)) return;
    std::erase_if(chains, [](const Chain& chain) { return chain.replica.cursor->sweep >= chain.goal; });
  }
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
      const bool interleave = queue.top().batch->tables->view().directed();
      const std::size_t wanted =
          interleave ? std::clamp<std::size_t>(unfinished / threads_, 1, kInterleaved) : 1;
      std::vector<Waiting> taken;
      std::vector<Chain> chains;
      std::vector<std::uint64_t> sweeps_before;
      std::vector<Waiting> others;  // Of other points: those that are interleaved share their tables.
      for (; taken.size() < wanted && others.size() < 8 * kInterleaved && !queue.empty(); queue.pop()) {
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
      run_together(chains, std::min(kTurnSeconds, seconds - watch.seconds()));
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
