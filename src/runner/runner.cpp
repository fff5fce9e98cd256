#include "runner/runner.hpp"

#include <fmt/format.h>

#include <future>

#include "analysis/point_result.hpp"
#include "core/text.hpp"
#include "devices/machine.hpp"
#include "job/limits.hpp"
#include "job/options.hpp"
#include "job/words.hpp"
#include "runner/annealing.hpp"
#include "storage/header.hpp"
#include "storage/replica_blocks.hpp"

namespace rotorloop {
namespace {

/// How often the ranks meet, and a request to stop is looked for. A short wall time has at least so many
/// rounds.
constexpr double kRoundSeconds = 0.25, kLeastRounds = 20;
/// A cautious rate for the first checkpoint, before one has been timed.
constexpr double kSavedBytesPerSecond = 30e6;

/// The job of a resumed run. What belongs to the machine or to the last allocation is not kept, unless it
/// changes results.
Job resumed_job(const Job& stored, const Settings& changes) {
  Job job = stored;
  if (job.backend != BackendChoice::reference) job.backend = BackendChoice::automatic;
  job.threads = 0;
  job.devices.clear();
  job.wall_time.reset();
  job.mpi = true;
  job = apply_settings(job, changes, kResume);
  if (job.sweeps < stored.sweeps) {
    throw InputError(fmt::format("--sweeps: {} is fewer than the run's {}; give the new total", job.sweeps,
                                 stored.sweeps));
  }
  return job;
}

/// Estimates the time left from the progress since the first round, which also had to build tables.
class ProgressMeter {
 public:
  Progress after_round(const Scheduler::Amount& amount) {
    if (done_at_first_ < 0) {
      done_at_first_ = amount.done;
      since_first_ = {};
    }
    Progress progress{amount.done / amount.all, std::nullopt};
    const double done_since = amount.done - done_at_first_;
    if (done_since > 0)
      progress.seconds_left = since_first_.seconds() * (amount.all - amount.done) / done_since;
    return progress;
  }

 private:
  double done_at_first_ = -1;  ///< Negative before the first round.
  Stopwatch since_first_;
};

}  // namespace

Runner::Runner(const Control& control, ChooseMethod choose)
    : control_(control), choose_(choose), group_(control.ranks) {}

void Runner::say(const std::string& text) const {
  if (group_.is_root() && control_.message) control_.message(text);
}

Results Runner::run(const Job& job) {
  std::optional<Job> whole;
  group_.on_root([&] { whole = complete(job); });
  prepare(whole);
  group_.on_root([&] {
    if (!state_->job.save) return;
    folder_ = std::make_unique<RunFolder>(RunFolder::create(*state_));
    folder_->save_checkpoint(*state_);
  });
  return sample();
}

Results Runner::resume(const std::filesystem::path& folder, const Settings& changes) {
  std::optional<Results> finished;
  group_.on_root([&] {
    folder_ = std::make_unique<RunFolder>(RunFolder::open(folder));
    finished = open_stored_run(changes);
  });
  if (group_.from_root(finished.has_value())) return finished.value_or(Results());
  prepare({});
  for (std::size_t point = 0; point < state_->points.size(); ++point) hand_out_replicas(point);
  group_.on_root([&] {
    if (changes.contains("sweeps")) folder_->save_checkpoint(*state_);
  });
  return sample();
}

/// Sets the state from the folder. A finished run whose checkpoints are gone has none, and returns its
/// results.
std::optional<Results> Runner::open_stored_run(const Settings& changes) {
  if (auto stored = folder_->load_checkpoint([&](const std::string& text) { say(text); }, choose_)) {
    state_ = std::make_unique<RunState>(std::move(*stored));
    const Job job = resumed_job(state_->job, changes);
    if (const int restarted = extend(*state_, job.sweeps); restarted > 0)
      say(fmt::format("{} annealed points start again, because the paths that they start from will change",
                      restarted));
    state_->job = job;
    return std::nullopt;
  }

  std::optional<Results> results = folder_->load_results();
  const Job job = resumed_job(results ? results->job : folder_->load_job(), changes);
  if (results && results->run.finished && job.sweeps == results->job.sweeps) return results;
  state_ = std::make_unique<RunState>(job, choose_(job));
  if (results) {
    say(fmt::format(
        "the checkpoints are gone, so the run starts again from its first sweep; its results so far are "
        "kept in {}",
        folder_->keep_results().string()));
  }
  return std::nullopt;
}

Results Runner::report(const std::filesystem::path& folder) {
  RunFolder stored = RunFolder::peek(folder);
  const auto notify = [&](const std::string& text) {
    if (control_.message) control_.message(text);
  };
  try {
    if (const auto state = stored.load_checkpoint(notify, choose_)) return analyse_run(*state);
  } catch (const DamagedData& damage) {
    std::optional<Results> results = stored.load_results();
    if (!results) throw;
    notify(std::string(damage.what()) + "; using its results.json");
    return *std::move(results);
  }
  if (auto results = stored.load_results()) return *std::move(results);
  const Job job = stored.load_job();  // It was killed before its first checkpoint.
  return analyse_run(RunState(job, choose_(job)));
}

/// Gives every rank the root's job, its devices and a scheduler. The root has a new job, or else a stored
/// state.
void Runner::prepare(const std::optional<Job>& new_job) {
  const Job* const roots_job = new_job ? &*new_job : state_ ? &state_->job : nullptr;
  const std::string header =
      group_.from_root(roots_job != nullptr ? header_to_json(*roots_job, {}) : std::string());
  const auto stored_bins = group_.from_root(state_ ? std::optional(state_->bins) : std::nullopt);
  Job job = roots_job != nullptr ? *roots_job : header_from_json(header).job;
  const Hardware hardware = share_hardware(job, group_);
  if (job.replicas == kAutoReplicas) job.replicas = replicas_that_fill(job, hardware);
  group_.on_every_rank([&] {
    if (!state_) state_ = std::make_unique<RunState>(job, choose_(job), stored_bins);
    crew_ = std::make_unique<Crew>(*state_, hardware);
    scheduler_ = std::make_unique<Scheduler>(*state_, *crew_, group_.rank(), group_.size());
  });
  state_->info.version = version();
  state_->info.ranks = group_.size();
  note_devices();
  earlier_seconds_ = state_->info.seconds;
  for (const PointState& point : state_->points)
    longest_save_ += state_->job.replicas * point.simulation->cost().replica_bytes / kSavedBytesPerSecond;
}

/// All ranks' devices are shared among the points that can be sampled at once. It is never below the default,
/// which the verdicts need, and leaves most of the root's memory free.
int Runner::replicas_that_fill(Job job, const Hardware& hardware) {
  constexpr double kMemoryShare = 0.25;
  job.replicas = 1;
  double mine = 0, affordable = 0;
  group_.on_every_rank([&] {
    const RunState probe(job, choose_(job));
    mine = static_cast<double>(replicas_to_fill(probe, hardware)) /
           static_cast<double>(annealing_lines(probe).size());
    double bytes = 0;
    for (const PointState& point : probe.points) bytes += point.simulation->cost().replica_bytes;
    affordable = kMemoryShare * usable_memory() / bytes;
  });
  double all = 0;
  for (const double one : group_.gather(std::vector{mine})) all += one;
  const double replicas = std::min(std::ceil(all), std::ranges::min(group_.gather(std::vector{affordable})));
  return static_cast<int>(std::clamp<double>(replicas, Job().replicas, limits::kReplicas));
}

/// Records what the ranks are sampling on, and returns it in words. Ranks that differ are named.
std::string Runner::note_devices() {
  RunInfo& info = state_->info;
  const std::vector<BackendChoice> backends = group_.gather(std::vector{crew_->backend()});
  const std::vector<std::string> hardware = group_.ranks().exchange(crew_->hardware());
  const std::vector<std::string> remarks = group_.ranks().exchange(crew_->remarks());
  info.backend = word_for(std::ranges::count(backends, BackendChoice::cuda) > 0 ? BackendChoice::cuda
                                                                                : backends.front());
  info.hardware = hardware.front();

  const auto in_words = [&](std::size_t rank, const std::string& who) {
    return fmt::format("{} ({}){}{}", word_for(backends[rank]), hardware[rank], who,
                       remarks[rank].empty() ? "" : "; " + remarks[rank]);
  };
  std::map<std::string, std::vector<std::string>> ranks_by_words;
  std::vector<std::size_t> examples;
  for (std::size_t rank = 0; rank < backends.size(); ++rank) {
    std::vector<std::string>& alike = ranks_by_words[in_words(rank, "")];
    if (alike.empty()) examples.push_back(rank);
    alike.push_back(std::to_string(rank));
  }
  if (examples.size() == 1)
    return in_words(0, group_.size() > 1 ? fmt::format(" in each of {} ranks", group_.size()) : "");
  std::vector<std::string> sentences, kinds;
  for (const std::size_t rank : examples) {
    const std::string who = " in rank " + join(ranks_by_words[in_words(rank, "")], ", ");
    sentences.push_back(in_words(rank, who));
    kinds.push_back(hardware[rank] + who);
  }
  info.hardware = join(kinds, "; ");
  return join(sentences, "; and on ");
}

/// Moves the replicas of a point that `owner` samples. Ranks other than the two do nothing.
void Runner::move_replicas(std::size_t point, int owner, int from, int to) {
  if (group_.rank() != from && group_.rank() != to) return;
  std::string bytes;
  if (group_.rank() == from)
    write_replicas(*state_, state_->points[point], scheduler_->replicas_of(owner, point), bytes);
  group_.ranks().transfer(from, to, bytes);
  ByteReader reader(bytes);
  if (group_.rank() == to) read_replicas(*state_, state_->points[point], reader);
}

void Runner::hand_out_replicas(std::size_t point) {
  for (int owner = 1; owner < group_.size(); ++owner) move_replicas(point, owner, 0, owner);
  PointState& state = state_->points[point];
  state.checked = group_.from_root(state.checked);
  state.target_met = group_.from_root(state.target_met);
}

void Runner::bring_replicas_to_root(std::size_t point) {
  for (int owner = 1; owner < group_.size(); ++owner) move_replicas(point, owner, owner, 0);
}

void Runner::announce() {
  say("sampling on " + note_devices());
  say(fmt::format("seed {}, {}{}", state_->job.seed.value_or(0), counted(state_->job.replicas, "replica"),
                  folder_ ? ", run folder " + state_->job.output.string() : ""));
}

Results Runner::sample() {
  announce();
  try {
    return sample_in_rounds();
  } catch (const std::runtime_error& error) {
    if (!folder_) throw;
    throw std::runtime_error(fmt::format("{}; `resume` goes on from the last checkpoint in {}", error.what(),
                                         state_->job.output.string()));
  }
}

Results Runner::sample_in_rounds() {
  group_.on_every_rank([&] { scheduler_->begin(); });
  ProgressMeter meter;
  while (true) {
    const Round round = work_one_round();
    for (const std::string& news : crew_->take_news()) say(group_.size() > 1 ? "rank 0: " + news : news);
    const Progress progress = meter.after_round(round.amount);
    if (group_.is_root() && control_.progress) control_.progress(progress);
    // A round in which nothing moved only found points done, and a run that stopped there would never get on.
    if (scheduler_->finished() || (round.stop && round.moved)) return save();
    if (!round.save) continue;
    const std::string problem = save().run.save_error;
    if (!problem.empty()) say(problem + "; the run goes on, and the last checkpoint stands");
  }
}

Runner::Round Runner::work_one_round() {
  const Job& job = state_->job;
  Round mine;
  group_.on_every_rank([&] {
    const Stopwatch watch;
    mine.moved = scheduler_->work(
        std::min({kRoundSeconds, job.checkpoint_every, job.wall_time.value_or(INFINITY) / kLeastRounds}));
    longest_round_ = std::max(longest_round_, watch.seconds());
    mine.stop = should_stop();
    mine.save = folder_ && since_checkpoint_.seconds() >= job.checkpoint_every;
    mine.amount = scheduler_->progress();
  });

  Round all;
  for (const Round& one : group_.gather(std::vector{mine})) {
    all.moved |= one.moved;
    all.stop |= one.stop;
    all.save |= one.save;
    all.amount.done += one.amount.done;
    all.amount.all += one.amount.all;
  }
  for (const std::size_t point : group_.gather(scheduler_->take_arrivals())) {
    if (++ranks_arrived_[point] == group_.size()) pass_goal(point);
  }
  return all;
}

/// The wall time must leave room for another round and a save, each longer than any so far, and for exiting.
bool Runner::should_stop() const {
  constexpr double kRoundMargin = 1.5, kSaveMargin = 2, kExitSeconds = 1;
  if (control_.stop && control_.stop()) return true;
  const double limit = state_->job.wall_time.value_or(INFINITY);
  const double needed = kRoundMargin * longest_round_ + kSaveMargin * longest_save_ +
                        std::min(kExitSeconds, limit / kLeastRounds);
  return watch_.seconds() + needed >= limit;
}

void Runner::pass_goal(std::size_t point) {
  ranks_arrived_.erase(point);
  bool met = false;
  if (scheduler_->at_milestone(point)) {
    bring_replicas_to_root(point);
    group_.on_root([&] { met = meets_targets(*state_, state_->points[point]); });
    met = group_.from_root(met);
  }
  group_.on_every_rank([&] { scheduler_->pass_goal(point, met); });
}

/// A folder that cannot be written does not end the run: the disk may have room again later.
Results Runner::save() {
  const Stopwatch watch;
  group_.on_every_rank([&] { crew_->fetch_all(); });
  for (std::size_t point = 0; point < state_->points.size(); ++point) bring_replicas_to_root(point);
  note_devices();
  state_->info.finished = scheduler_->finished();
  state_->info.seconds = earlier_seconds_ + watch_.seconds();

  Results results;
  results.job = state_->job;
  results.run = state_->info;
  std::string problem;
  const auto attempt = [&](const auto& write) {
    try {
      if (folder_ && problem.empty()) write();
    } catch (const std::runtime_error& error) {
      problem = error.what();
    }
  };
  group_.on_root([&] {
    std::future<Results> analysis = std::async(std::launch::async, [&] { return analyse_run(*state_); });
    attempt([&] { folder_->save_checkpoint(*state_); });
    results = analysis.get();
    attempt([&] { folder_->save_results(*state_, results); });
  });
  results.run.save_error = group_.from_root(problem);
  longest_save_ = std::max(longest_save_, watch.seconds());
  since_checkpoint_ = {};
  return results;
}

Results run(const Job& job, const Control& control) { return Runner(control).run(job); }

Results resume(const std::filesystem::path& folder, const Settings& changes, const Control& control) {
  return Runner(control).resume(folder, changes);
}

Results report(const std::filesystem::path& folder, const Control& control) {
  return Runner(control).report(folder);
}

}  // namespace rotorloop
