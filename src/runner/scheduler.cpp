#include "runner/scheduler.hpp"

#include <functional>
#include <numeric>
#include <utility>

#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// The most time that building tables may keep a request to stop waiting, beyond one point's.
constexpr double kLoadingSeconds = 0.5;

/// The first number of sweeps after `checked` at which --target-error is looked at. These are the
/// same in every run, so that neither timing nor a restart changes where a point stops.
std::uint64_t next_milestone(std::uint64_t checked) {
  std::uint64_t milestone = 512;
  while (milestone <= checked) milestone += milestone / 64 * 8;
  return milestone;
}

std::vector<std::size_t> sorted_points(const RunState& state,
                                       const std::function<double(const Point&)>& falling) {
  std::vector<std::size_t> order(state.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{},
                           [&](std::size_t k) { return falling(state.points[k].point); });
  return order;
}

std::vector<std::size_t> by_falling_g(const RunState& state) { return sorted_points(state, &Point::g); }

}  // namespace

std::vector<int> anneal_sources(const RunState& state) {
  std::vector<int> sources(state.points.size(), -1);
  if (!state.job.anneal) return sources;
  std::map<std::tuple<int, double, int>, int> last;
  for (const std::size_t k : by_falling_g(state)) {
    const Point& point = state.points[k].point;
    sources[k] = std::exchange(last.try_emplace({point.rotors, point.beta, point.slices}, -1).first->second,
                               static_cast<int>(k));
  }
  return sources;
}

int extend(RunState& state, std::uint64_t sweeps) {
  const std::vector<int> sources = anneal_sources(state);
  int restarted = 0;
  for (const std::size_t k : by_falling_g(state)) {
    if (sources[k] < 0 || sweeps == state.job.sweeps || state.points[sources[k]].target_met) continue;
    PointState& point = state.points[k];
    restarted += std::ranges::any_of(point.replicas, &Replica::exists) ? 1 : 0;
    point = {point.point, point.view, std::vector<Replica>(point.replicas.size())};
  }
  state.job.sweeps = sweeps;
  return restarted;
}

Scheduler::Scheduler(RunState& state, Backend& backend, int rank, int ranks, int threads)
    : state_(state),
      backend_(backend),
      ranks_(ranks),
      threads_(threads),
      points_(state.points.size()),
      order_(sorted_points(state, [](const Point& p) { return (1 + p.g) * p.rotors * p.slices; })) {
  const std::vector<int> sources = anneal_sources(state);
  std::size_t families = 0;
  for (const std::size_t k : by_falling_g(state)) {
    Plan& plan = points_[k];
    plan.source = sources[k];
    plan.family = plan.source < 0 ? families++ : points_[plan.source].family;
    if (plan.source >= 0) points_[plan.source].successor = static_cast<int>(k);
    for (int replica = 0; replica < state.job.replicas; ++replica) {
      if (owner(k, replica) == rank) plan.mine.push_back(replica);
    }
  }
}

void Scheduler::set_goal(std::size_t point) {
  Plan& plan = points_[point];
  const PointState& state = state_.points[point];
  const Job& job = state_.job;
  plan.goal = state.target_met           ? state.checked
              : job.target_error.empty() ? job.sweeps
                                         : std::min(job.sweeps, next_milestone(state.checked));
  plan.stage = Stage::sampling;
  for (Loaded& entry : loaded_) {
    if (entry.point == point) entry.batch.goal = state.view.warmup + plan.goal;
  }
  if (plan.loaded > 0) return;
  std::ranges::copy_if(plan.mine, std::back_inserter(plan.waiting),
                       [&](std::uint32_t k) { return state.measured(state.replicas[k]) < plan.goal; });
}

bool Scheduler::load_next() {
  const auto next = std::ranges::find_if(order_, [&](std::size_t k) { return !points_[k].waiting.empty(); });
  if (next == order_.end()) return false;
  Plan& plan = points_[*next];
  PointState& state = state_.points[*next];
  const std::size_t room = backend_.room_for(state.view, plan.waiting.size());
  if (room == 0) {
    if (loaded_.empty()) throw std::runtime_error("the device no longer has memory for one replica");
    return false;
  }

  Batch batch{std::make_shared<Tables>(state_.job, state.point, backend_.table_set(), threads_),
              {},
              state.view.warmup + plan.goal};
  for (const std::uint32_t number : std::span(plan.waiting).last(room)) {
    Replica& replica = *batch.replicas.emplace_back(&state.replicas[number]);
    if (replica.exists()) continue;
    replica = Replica(state.view, number);
    if (plan.source >= 0) {
      hand_over_path(batch.tables->model(), state.view.grid, state_.points[plan.source].replicas[number],
                     replica);
    } else if (state_.job.start == Start::random) {
      randomise_path(batch.tables->model(), state.view, replica);
    }
  }
  plan.waiting.resize(plan.waiting.size() - room);
  ++plan.loaded;
  backend_.load(loaded_.emplace_back(Loaded{*next, std::move(batch)}).batch);
  return true;
}

/// Takes in the batches that have reached their goal, and returns whether any has not.
bool Scheduler::collect() {
  bool behind = false;
  for (auto entry = loaded_.begin(); entry != loaded_.end();) {
    Plan& plan = points_[entry->point];
    Batch& batch = entry->batch;
    const bool reached = batch.reached_goal();
    behind |= !reached;
    if (reached && plan.stage == Stage::sampling) {
      // A whole point that may go on stays loaded, and only its sums come back.
      const bool stays = plan.goal < state_.job.sweeps && batch.replicas.size() == plan.mine.size();
      backend_.fetch(batch, stays ? Fetch::sums : Fetch::sums_and_paths);
      if (!stays) {
        backend_.unload(batch);
        --plan.loaded;
        entry = loaded_.erase(entry);
        continue;
      }
      plan.stage = Stage::arrived;
      arrivals_.push_back(entry->point);
    }
    ++entry;
  }
  for (std::size_t k = 0; k < points_.size(); ++k) {
    Plan& plan = points_[k];
    if (plan.stage == Stage::blocked && plan.source < 0) set_goal(k);
    if (plan.stage == Stage::sampling && plan.loaded == 0 && plan.waiting.empty())
      plan.stage = Stage::arrived, arrivals_.push_back(k);
  }
  return behind;
}

bool Scheduler::work(double seconds) {
  const Stopwatch watch;
  collect();
  // Every call samples a little, however long loading took, so that even the shortest run gets on.
  while (load_next() && watch.seconds() < kLoadingSeconds) {
  }
  if (!collect()) return false;
  do {
    backend_.advance(std::max(seconds / 4, seconds - watch.seconds()));
  } while (collect() && watch.seconds() < seconds && (ranks_ > 1 || arrivals_.empty()) && !load_next());
  return true;
}

std::vector<std::size_t> Scheduler::take_arrivals() { return std::exchange(arrivals_, {}); }

bool Scheduler::at_milestone(std::size_t point) const {
  const PointState& state = state_.points[point];
  return !state_.job.target_error.empty() && !state.target_met &&
         points_[point].goal == next_milestone(state.checked);
}

void Scheduler::release(std::size_t point) {
  loaded_.remove_if([&](Loaded& entry) {
    if (entry.point != point) return false;
    backend_.fetch(entry.batch, Fetch::sums_and_paths);
    backend_.unload(entry.batch);
    return true;
  });
  points_[point].loaded = 0;
}

void Scheduler::pass_goal(std::size_t point, bool target_met) {
  Plan& plan = points_[point];
  PointState& state = state_.points[point];
  if (at_milestone(point)) state.checked = plan.goal, state.target_met = target_met;
  if (!state.target_met && plan.goal < state_.job.sweeps) return set_goal(point);
  release(point);
  plan.stage = Stage::done;
  ++done_;
  if (plan.successor >= 0) set_goal(plan.successor);
}

void Scheduler::fetch_all() {
  for (Loaded& entry : loaded_) backend_.fetch(entry.batch, Fetch::sums_and_paths);
}

std::pair<double, double> Scheduler::progress() const {
  double done = 0, all = 0;
  for (std::size_t k = 0; k < points_.size(); ++k) {
    const PointState& state = state_.points[k];
    const double size = state.view.grid.loops();
    const auto sweeps = static_cast<double>(state.view.warmup + state_.job.sweeps);
    for (const std::uint32_t number : points_[k].mine) {
      done += size * (state.target_met ? sweeps : static_cast<double>(state.replicas[number].cursor.sweep));
      all += size * sweeps;
    }
  }
  return {done, all};
}

}  // namespace rotorloop
