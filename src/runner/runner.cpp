// The only place that knows about time, stopping, files and other ranks.
#include <fmt/core.h>

#include <sstream>

#include "files/checkpoint.hpp"
#include "files/json.hpp"
#include "files/run_folder.hpp"
#include "job/options.hpp"
#include "runner/choose_backend.hpp"
#include "runner/scheduler.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// How often the ranks meet, and a request to stop is looked for.
constexpr double kRoundSeconds = 0.25;
/// A cautious rate for the first checkpoint, before one has been timed.
constexpr double kCheckpointBytesPerSecond = 30e6;

class Runner {
 public:
  explicit Runner(const Control& control)
      : control_(control), ranks_(control.ranks != nullptr ? *control.ranks : alone_) {}

  Results start(const Job& job) {
    together([&] {
      if (root()) state_.emplace(complete(job));
    });
    prepare();
    together([&] {
      if (!root() || !state_->job.save) return;
      folder_.emplace(RunFolder::create(*state_));
      folder_->save_checkpoint(*state_);
    });
    return sample();
  }

  Results resume(const std::filesystem::path& folder, const Settings& changes) {
    together([&] {
      if (!root()) return;
      folder_.emplace(RunFolder::open(folder));
      state_.emplace(folder_->load([&](const std::string& text) { say(text); }));
      apply(changes);
    });
    prepare();
    for (std::size_t point = 0; point < state_->points.size(); ++point) move_replicas(point, false);
    together([&] {
      if (root() && changes.contains("sweeps")) folder_->save_checkpoint(*state_);
    });
    return sample();
  }

 private:
  [[nodiscard]] bool root() const { return ranks_.rank() == 0; }

  void say(const std::string& text) const {
    if (root() && control_.message) control_.message(text);
  }

  /// Runs a step on every rank, and returns what each one's said. If it throws on one, it throws on
  /// all, so that none is left waiting.
  template <class Step>
  std::vector<std::string> together(const Step& step) {
    std::string message = " ";
    std::exception_ptr failure;
    try {
      if constexpr (std::is_void_v<decltype(step())>) {
        step();
      } else {
        message += step();
      }
    } catch (const std::exception& error) {
      message = (dynamic_cast<const InputError*>(&error) != nullptr ? "I" : "F") + std::string(error.what());
      failure = std::current_exception();
    }
    std::vector<std::string> messages = ranks_.exchange(message);
    if (failure && root()) std::rethrow_exception(failure);
    for (std::size_t rank = 0; rank < messages.size(); ++rank) {
      const char kind = messages[rank][0];
      messages[rank].erase(0, 1);
      if (kind == ' ') continue;
      const std::string text = fmt::format("rank {}: {}", rank, messages[rank]);
      if (kind == 'I') throw InputError(text);
      throw std::runtime_error(text);
    }
    return messages;
  }

  /// What belongs to the machine or to the last allocation is not kept, unless it changes results.
  void apply(const Settings& changes) {
    Job job = state_->job;
    if (job.backend != BackendChoice::reference) job.backend = BackendChoice::automatic;
    job.threads = 0, job.devices.clear(), job.wall_time.reset();
    job = apply_settings(job, changes, kResume);
    if (job.sweeps < state_->job.sweeps) {
      throw InputError(fmt::format("--sweeps: {} is fewer than the run's {}; give the new total", job.sweeps,
                                   state_->job.sweeps));
    }
    if (job.sweeps > state_->job.sweeps) state_->info.finished = false;
    if (const int restarted = extend(*state_, job.sweeps); restarted > 0) {
      say(fmt::format("{} annealed points start again, because the paths that they start from will change",
                      restarted));
    }
    state_->job = job;
  }

  /// Gives every rank the root's job, a backend and a scheduler.
  void prepare() {
    const std::string header =
        together([&] { return root() ? header_to_json(state_->job, state_->info) : ""; }).front();
    together([&] {
      if (!root()) state_.emplace(header_from_json(header).first);
      chosen_ = choose_backend(*state_, ranks_);
      scheduler_.emplace(*state_, *chosen_.backend, ranks_.rank(), ranks_.size(),
                         threads_for(state_->job, ranks_));
    });
    RunInfo& info = state_->info;
    info.version = version(), info.backend = chosen_.backend->name(),
    info.hardware = chosen_.backend->hardware(), info.ranks = ranks_.size();
    earlier_seconds_ = info.seconds;
    for (const PointState& point : state_->points)
      checkpoint_seconds_ += state_->job.replicas * Replica::bytes(point.view) / kCheckpointBytesPerSecond;
  }

  /// Brings a point's replicas from their owners to the root, or hands them out with the point's state.
  void move_replicas(std::size_t index, bool to_root) {
    PointState& point = state_->points[index];
    for (int other = 1; other < ranks_.size(); ++other) {
      if (!root() && ranks_.rank() != other) continue;
      const bool sending = root() != to_root;
      const auto each_replica = [&](const auto& visit) {
        for (std::uint32_t k = 0; k < point.replicas.size(); ++k) {
          if (scheduler_->owner(index, k) == other) visit(k);
        }
      };
      std::string bytes;
      if (sending)
        each_replica([&](std::uint32_t k) { encode_replica(point.view, point.replicas[k], bytes); });
      ranks_.transfer(to_root ? other : 0, to_root ? 0 : other, bytes);
      std::string_view rest = bytes;
      if (!sending)
        each_replica([&](std::uint32_t k) { point.replicas[k] = decode_replica(point.view, k, rest); });
    }
    if (to_root) return;
    std::istringstream(ranks_.exchange(fmt::format("{} {:d}", point.checked, point.target_met)).front()) >>
        point.checked >> point.target_met;
  }

  [[nodiscard]] bool should_stop() const {
    if (control_.stop && control_.stop()) return true;
    const std::optional<double>& limit = state_->job.wall_time;
    return limit &&
           watch_.seconds() + 1.5 * longest_round_ + 2 * checkpoint_seconds_ + std::min(1.0, 0.05 * *limit) >=
               *limit;
  }

  struct Round {
    bool sampled = false, stop = false, save = false;
    double done = 0, all = 0;
  };

  /// Every rank works for a moment, then all learn how far the others are.
  Round work_one_round() {
    const Job& job = state_->job;
    const auto reports = together([&] {
      const Stopwatch watch;
      const bool sampled =
          scheduler_->work(std::min({kRoundSeconds, job.checkpoint_every, job.wall_time.value_or(1e9) / 20}));
      longest_round_ = std::max(longest_round_, watch.seconds());
      const auto [done, all] = scheduler_->progress();
      std::string report =
          fmt::format("{:d} {:d} {:d} {} {}", sampled, should_stop(),
                      root() && folder_ && since_checkpoint_.seconds() >= job.checkpoint_every, done, all);
      for (const std::size_t point : scheduler_->take_arrivals()) report += fmt::format(" {}", point);
      return report;
    });
    Round round;
    for (const std::string& report : reports) {
      std::istringstream in(report);
      Round one;
      in >> one.sampled >> one.stop >> one.save >> one.done >> one.all;
      round = {round.sampled || one.sampled, round.stop || one.stop, round.save || one.save,
               round.done + one.done, round.all + one.all};
      for (std::size_t point = 0; in >> point;) {
        if (++arrived_[point] == ranks_.size()) pass_goal(point);
      }
    }
    return round;
  }

  void pass_goal(std::size_t point) {
    arrived_.erase(point);
    bool met = false;
    if (scheduler_->at_milestone(point)) {
      move_replicas(point, true);
      met = together([&] {
              return root() && meets_targets(state_->job, state_->points[point]) ? "met" : "";
            }).front() == "met";
    }
    together([&] { scheduler_->pass_goal(point, met); });
  }

  /// A folder that cannot be written does not end the run: the disk may have room again later.
  Results save() {
    const Stopwatch watch;
    together([&] { scheduler_->fetch_all(); });
    for (std::size_t point = 0; point < state_->points.size(); ++point) move_replicas(point, true);
    state_->info.finished = scheduler_->finished();
    state_->info.seconds = earlier_seconds_ + watch_.seconds();
    Results results{state_->job, state_->info, {}, {}, {}};
    const auto problems = together([&] {
      std::string problem;
      const auto attempt = [&](const auto& write) {
        try {
          if (folder_ && problem.empty()) write();
        } catch (const std::runtime_error& error) {
          problem = error.what();
        }
      };
      attempt([&] { folder_->save_checkpoint(*state_); });
      if (root()) results = analyse_run(*state_);
      attempt([&] { folder_->save_results(*state_, results); });
      return problem;
    });
    results.run.save_error = problems.front();
    checkpoint_seconds_ = std::max(checkpoint_seconds_, watch.seconds());
    since_checkpoint_ = {};
    return results;
  }

  Results sample() {
    const RunInfo& info = state_->info;
    say(fmt::format("sampling on {} ({}){}{}", info.backend, info.hardware,
                    info.ranks > 1 ? fmt::format(" in each of {} ranks", info.ranks) : "",
                    chosen_.reason.empty() ? "" : "; " + chosen_.reason));
    say(fmt::format("seed {}{}", *state_->job.seed,
                    folder_ ? ", run folder " + state_->job.output.string() : ""));
    std::optional<double> first_done;
    Stopwatch since_first;
    for (;;) {
      const Round round = work_one_round();
      if (!first_done) first_done = round.done, since_first = {};
      if (root() && control_.progress) {
        Progress progress{round.done / round.all, std::nullopt};
        if (round.done > *first_done)
          progress.seconds_left =
              since_first.seconds() * (round.all - round.done) / (round.done - *first_done);
        control_.progress(progress);
      }
      // A round without sampling only found points done, and a run that stopped there would never get on.
      if (scheduler_->finished() || (round.stop && round.sampled)) return save();
      if (!round.save) continue;
      if (const std::string problem = save().run.save_error; !problem.empty())
        say(problem + "; the run goes on, and the last checkpoint stands");
    }
  }

  const Stopwatch watch_;
  const Control& control_;
  Ranks alone_;
  Ranks& ranks_;
  std::optional<RunState> state_;
  std::optional<RunFolder> folder_;
  ChosenBackend chosen_;
  std::optional<Scheduler> scheduler_;
  std::map<std::size_t, int> arrived_;  ///< How many ranks have reached each point's goal.
  Stopwatch since_checkpoint_;
  double earlier_seconds_ = 0, longest_round_ = 0, checkpoint_seconds_ = 0;
};

}  // namespace

Results run(const Job& job, const Control& control) { return Runner(control).start(job); }

Results resume(const std::filesystem::path& folder, const Settings& changes, const Control& control) {
  return Runner(control).resume(folder, changes);
}

Results report(const std::filesystem::path& folder, const Control& control) {
  return analyse_run(RunFolder::peek(folder).load([&](const std::string& text) {
    if (control.message) control.message(text);
  }));
}

}  // namespace rotorloop
