// The `rotorloop` command. docs/usage.md describes it.
#include <atomic>
#include <csignal>
#include <cstdio>

#include "cli/arguments.hpp"
#include "cli/hardware_report.hpp"
#include "cli/launch.hpp"
#include "cli/progress_line.hpp"
#include "devices/rank_group.hpp"
#include "rotorloop/rotorloop.hpp"

namespace rotorloop {
namespace {

enum Status { kDone = 0, kFailed = 1, kBadInput = 2, kStopped = 75 };

std::atomic<bool> stop_requested = false;

void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = true; };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) sigaction(number, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // A file-size limit is then an error to report, as a full disk is.
}

void complain(const std::string& text) { std::fprintf(stderr, "rotorloop: %s\n", text.c_str()); }

void print(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0)
    throw std::runtime_error("cannot write to standard output");
}

template <class... Things>
void print_as(const Arguments& arguments, const Things&... things) {
  print(arguments.json ? to_json(things...) : to_table(things...));
}

Job job_of(const Arguments& arguments) {
  return make_job(merge_settings(arguments.path.empty() ? Settings() : read_job_file(arguments.path),
                                 arguments.settings));
}

Results sample(const Arguments& arguments, Ranks& ranks) {
  require_one_job(arguments, ranks);
  ProgressLine line;
  const Control control{[&](const Progress& progress) { line.show(progress); },
                        [&](const std::string& text) { line.say(text); },
                        [] { return stop_requested.load(); }, &ranks};
  Job job;
  RankGroup(&ranks).on_root([&] {
    if (arguments.command == "run") job = job_of(arguments);
  });
  stop_on_signals();
  return arguments.command == "run" ? run(job, control) : resume(arguments.path, arguments.settings, control);
}

/// Prints a run's results, and says how it ended.
Status conclude(const Arguments& arguments, const Results& results, bool root) {
  Status status = kDone;
  std::string complaint;
  if (!results.run.save_error.empty()) {
    status = kFailed;
    complaint = results.run.save_error;
  } else if (!results.run.finished && !results.job.save) {
    status = kFailed;
    complaint = "stopped early, and with --no-save there is no checkpoint";
  } else if (!results.run.finished) {
    status = kStopped;
    complaint = "stopped early; `resume` goes on from the checkpoint in " + results.job.output.string();
  }
  if (root) print_as(arguments, results);
  if (root && !complaint.empty()) complain(complaint);
  return status;
}

/// Any command but those that sample.
Status execute(const Arguments& arguments) {
  const std::string& command = arguments.command;
  if (command.empty()) {
    print(arguments.text);
    return kDone;
  }
  if (is_left_to_first_process(arguments)) {
    complain("`" + command + "` is left to the launcher's first process; to run it in each, give --no-mpi");
    return kDone;
  }
  if (command == "report") print_as(arguments, report(arguments.path, {{}, complain, {}, nullptr}));
  if (command == "exact") print_as(arguments, exact(job_of(arguments)));
  if (command == "nmm") print_as(arguments, nmm(job_of(arguments)));
  if (command == "devices") print_as(arguments, find_cpu(), find_gpus());
  if (command != "bench") return kDone;
  const Benchmark measured = benchmark();
  if (!arguments.json) print(to_table(find_cpu(), find_gpus()));
  print_as(arguments, measured);
  return measured.cuda_equals_cpu.value_or(true) ? kDone : kFailed;
}

}  // namespace
}  // namespace rotorloop

int main(int count, char** words) {
  using namespace rotorloop;
  std::unique_ptr<Ranks> ranks;
  const auto fail = [&](const std::string& text, Status status) {
    if (!ranks || ranks->rank() == 0) complain(text);
    return status;
  };
  try {
    const Arguments arguments = parse_arguments(count, words);
    if (!arguments.samples()) return execute(arguments);
    ranks = ranks_for(arguments);
    return conclude(arguments, sample(arguments, *ranks), ranks->rank() == 0);
  } catch (const InputError& error) {
    return fail(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", kFailed);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailed);
  }
}
