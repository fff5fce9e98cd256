#include "runner/worker.hpp"

#include <algorithm>

#include "core/stopwatch.hpp"

namespace rotorloop {
namespace {

/// The most time that building tables may keep a request to stop waiting, beyond one point's.
constexpr double kLoadingSeconds = 0.5;
/// The share of a call's time that goes to sampling however long loading took, so that the shortest run gets
/// on.
constexpr double kLeastSamplingShare = 0.25;

}  // namespace

std::shared_ptr<const Tables> TableCache::tables_for(const Simulation& simulation, const Device& device) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const Tables> tables = tables_[&simulation].lock();
  if (!tables) tables = simulation.make_tables(device);
  tables_[&simulation] = tables;
  return tables;
}

Worker::Worker(RunState& state, TableCache& tables, const Device& device)
    : state_(state), tables_(tables), device_(device), sampler_(state.method->sampler(device)) {}

Worker::TaskKey Worker::key_of(std::size_t point) const {
  return {-state_.points[point].simulation->cost().sweep, point};
}

void Worker::assign(std::size_t point, const std::vector<std::uint32_t>& numbers, const Goal& goal) {
  Task& task = tasks_[key_of(point)];
  task.goal = goal;
  task.numbers.insert(task.numbers.end(), numbers.begin(), numbers.end());

  const PointState& state = state_.points[point];
  std::vector<bool> is_loaded(state.replicas.size());
  for (Loaded& entry : loaded_) {
    if (entry.point != point) continue;
    entry.batch.goal = goal.sweeps;
    entry.resting = false;
    for (const Replica* replica : entry.batch.replicas) is_loaded[replica->number] = true;
  }
  task.waiting.clear();
  std::ranges::copy_if(task.numbers, std::back_inserter(task.waiting), [&](std::uint32_t number) {
    return !is_loaded[number] && state.sweeps_of(number) < goal.sweeps;
  });
}

template <class Choose>
void Worker::unload_if(const Choose& choose) {
  loaded_.remove_if([&](Loaded& entry) {
    if (!choose(entry)) return false;
    sampler_->fetch(entry.batch, Fetch::everything);
    sampler_->unload(entry.batch);
    return true;
  });
}

void Worker::load(std::size_t point, Task& task, std::size_t count) {
  PointState& state = state_.points[point];
  const Simulation& simulation = *state.simulation;
  Batch batch{&simulation, tables_.tables_for(simulation, device_), {}, task.goal.sweeps};
  for (const std::uint32_t number : std::span(task.waiting).last(count)) {
    if (!state.replicas[number]) {
      const PointState* source = task.goal.annealed_from;
      const Replica* annealed = source != nullptr ? source->replicas[number].get() : nullptr;
      state.replicas[number] = simulation.start(*batch.tables, number, annealed);
    }
    batch.replicas.push_back(state.replicas[number].get());
  }
  task.waiting.resize(task.waiting.size() - count);
  sampler_->load(loaded_.emplace_back(Loaded{point, std::move(batch)}).batch);
}

/// Returns false if nothing is waiting, or there is no room for it.
bool Worker::load_next() {
  const auto next =
      std::ranges::find_if(tasks_, [](const auto& entry) { return !entry.second.waiting.empty(); });
  if (next == tasks_.end()) return false;
  const std::size_t point = next->first.second;
  Task& task = next->second;
  const auto room = [&] { return sampler_->room_for(*state_.points[point].simulation, task.waiting.size()); };
  std::size_t count = room();
  if (count == 0 && !is_behind()) {
    // What is resting may be waiting for another rank, which may in turn be waiting for this point.
    unload_if([](const Loaded& /*entry*/) { return true; });
    count = room();
    if (count == 0) throw std::runtime_error("the device no longer has memory for one replica");
  }
  if (count > 0) load(point, task, count);
  return count > 0;
}

int Worker::collect() {
  int arrivals = 0;
  unload_if([&](Loaded& entry) {
    if (entry.resting || !entry.batch.reached_goal()) return false;
    ++arrivals;
    const Task& task = tasks_.at(key_of(entry.point));
    entry.resting = task.goal.may_rise && task.waiting.empty();
    if (entry.resting) sampler_->fetch(entry.batch, Fetch::sums);
    return !entry.resting;
  });
  return arrivals;
}

bool Worker::is_behind() const {
  return std::ranges::any_of(loaded_, [](const Loaded& entry) { return !entry.resting; });
}

bool Worker::work(double seconds, bool until_arrival) {
  const Stopwatch watch;
  bool moved = false;
  collect();
  do {
    const Stopwatch loading;
    while (load_next() && loading.seconds() < kLoadingSeconds) {
    }
    if (!is_behind()) break;
    sampler_->advance(std::max(kLeastSamplingShare * seconds, seconds - watch.seconds()));
    moved = true;
    if (collect() > 0 && until_arrival) break;
  } while (watch.seconds() < seconds);
  return moved;
}

bool Worker::has_arrived(std::size_t point) const {
  const auto task = tasks_.find(key_of(point));
  if (task == tasks_.end()) return true;
  const auto is_under_way = [&](const Loaded& entry) { return entry.point == point && !entry.resting; };
  return task->second.waiting.empty() && std::ranges::none_of(loaded_, is_under_way);
}

void Worker::release(std::size_t point) {
  unload_if([&](const Loaded& entry) { return entry.point == point; });
  tasks_.erase(key_of(point));
}

void Worker::fetch_all() {
  for (Loaded& entry : loaded_) sampler_->fetch(entry.batch, Fetch::everything);
}

double Worker::work_left() const {
  const std::uint64_t last_sweep = state_.warmup() + state_.job.sweeps;
  double work = 0;
  for (const auto& [key, task] : tasks_) {
    const PointState& point = state_.points[key.second];
    const double cost = point.simulation->cost().sweep;
    for (const std::uint32_t number : task.numbers)
      work += cost * static_cast<double>(last_sweep - point.sweeps_of(number));
  }
  return work;
}

}  // namespace rotorloop
