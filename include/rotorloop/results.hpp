// What a run or a solver gives. docs/files.md describes the same in JSON. What is undefined, such as
// the error of a two-sweep run, is an empty optional.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Of the JSON and the run folder.
constexpr int kFormat = 2;

std::string version();

/// Whether an error can be trusted. The value at a point has one of the first four.
enum class Verdict {
  ok,
  warmup_too_short,
  run_too_short,
  replicas_disagree,
  time_step_too_long,
  path_too_short,
  basis_too_small,
  scan_too_coarse,
  too_few_patterns,
};

struct Estimate {
  std::optional<double> mean;
  std::optional<double> error;  ///< One standard error.
};

/// An estimate, and whether its error can be trusted.
struct JudgedEstimate : Estimate {
  Verdict verdict = Verdict::ok;
};

struct Observable : Estimate {
  std::optional<double> tau;   ///< The integrated autocorrelation time in sweeps; 1/2 if there is none.
  std::optional<double> ess;   ///< The effective sample size, over all replicas.
  std::optional<double> rhat;  ///< Split R-hat.
  Verdict verdict = Verdict::ok;
};

/// What a warning is about. docs/statistics.md lists the numbers that each kind has.
enum class DoubtKind {
  warmup_too_short,
  replicas_disagree,
  run_too_short,
  basis_too_small,
  path_too_short,
  time_step_too_long,
  target_not_reached,
  accuracy_not_reached,
  accuracy_not_reached_yet,  ///< The run of converge is not finished.
  recorded,                  ///< An earlier version stored only the sentence.
};

/// A number of one point, or its range over the points that a doubt has been merged from.
struct NumberRange {
  double least = 0, most = 0;

  NumberRange(double value = 0) : least(value), most(value) {}
  NumberRange(double least, double most) : least(least), most(most) {}
};

/// A warning as data. A row's `warnings` are the sentences for its `doubts`, in the same order.
struct Doubt {
  DoubtKind kind;
  std::vector<std::string> observables{};  ///< Empty if the doubt concerns them all.
  std::map<std::string, NumberRange> numbers{};
  Verdict cause =
      Verdict::ok;     ///< For an accuracy that is not reached, the part of the error that is too large.
  std::string text{};  ///< For the kind `recorded`.
};

/// The histogram of L, against a normal law of the same variance on the values that L can take.
struct Histogram {
  std::vector<int> values;
  std::vector<std::int64_t> counts;
  std::vector<double> normal;
  std::optional<double> kl;        ///< The Kullback-Leibler divergence.
  std::optional<double> kl_floor;  ///< What noise alone would make it.
};

/// What the time step does to an observable, as small systems show it.
struct TimeStepError {
  double shift = 0;       ///< Its value at this time step less its value at none.
  double square_law = 0;  ///< The term in tau^2 of that. A fit to tau = 0 holds where the two are close.
  std::optional<double> value;  ///< Roughly its value at none, if they can tell.
};

/// For K, V and the heat capacity.
using TimeStepErrors = std::map<std::string, TimeStepError>;

/// The lowest excitation that the ordering patterns reach, in units of B. It is undefined where their
/// correlation in imaginary time is not seen to decay at one rate.
struct Gap : Estimate {
  Verdict verdict = Verdict::ok;
  double from = 0, to = 0;  ///< The times between which the rate was taken.
  /// The correlation is this times exp(-gap t), or on a thermal path exp(-gap t) + exp(-gap (beta - t)).
  double amplitude = 0;
};

/// A pattern of directions. The rotor at site s of the cell with the indices c points along
/// cosine[s] cos(2 pi q . c) + sine[s] sin(2 pi q . c).
struct OrderingWave {
  std::vector<double> q;  ///< In units of the reciprocal vectors.
  std::vector<std::array<double, 2>> cosine, sine;
};

/// The patterns that order2 measures.
struct Ordering {
  double energy = 0;  ///< V for each rotor in such a pattern, on the full periodic lattice.
  std::vector<OrderingWave> waves;
};

/// A number that a method derives from all of a point's sums, as it derives the gap from a correlation
/// function. Fits, averages, limits, tables and files treat it like an observable.
struct Derived : JudgedEstimate {
  std::map<std::string, double> details{};  ///< How it was obtained, such as the range of a fit.
};

/// Any further result of a method, in the shape of JSON: null, a number, a word, a list or a record.
struct Extra {
  using List = std::vector<Extra>;
  using Record = std::map<std::string, Extra>;
  std::variant<std::monostate, std::int64_t, double, std::string, List, Record> value;
};

/// Profiles by name, each with a verdict for every entry.
using JudgedProfiles = std::map<std::string, std::vector<JudgedEstimate>>;

/// The members `histogram_L`, `correlation_length`, `gap`, `ordering`, `correlation_times` and `wave_numbers`
/// are typed copies of the entries of `derived` and `extras` that have those names. A new result needs no
/// member.
struct PointResult {
  Point point;
  /// K, V, E and dK_dg, and those of the basis: see docs/method.md and docs/lattices.md.
  std::map<std::string, Observable> observables;
  std::map<std::string, Estimate> energies_cm;  ///< K, gV, U and E in 1/cm, given a rotational constant.
  std::vector<std::string> warnings;

  std::uint64_t sweeps = 0;  ///< The measured sweeps of the replica that has the fewest; 0 for a solver.
  int bins = 0;              ///< The bins of all replicas together.
  std::uint64_t bin_sweeps = 0;
  Histogram histogram_L;
  /// The vector observables. Both bases have K_bead along imaginary time. The momentum basis adds K_rotor by
  /// rotor, and mm, cos_cos and sin_sin by distance. The angle basis adds V_bead, histogram_phi by angle,
  /// correlation by time and structure_factor by wave vector.
  std::map<std::string, std::vector<Estimate>> profiles;
  Estimate correlation_length;  ///< That of cos_cos, in lattice spacings.

  std::uint64_t warmup = 0;  ///< The sweeps of equilibration, which are not measured.
  int replicas = 0;
  TimeStepErrors time_step_error{};  ///< Given by run() and nmm().

  std::optional<Gap> gap{};
  std::optional<Ordering> ordering{};
  std::vector<double> correlation_times{};
  /// For each reciprocal vector, its multiples at which S(q) is given. The first runs fastest in the profile.
  std::vector<std::vector<double>> wave_numbers{};

  std::vector<Doubt> doubts{};
  /// By update, the share of its proposals that were accepted after the warm-up.
  std::map<std::string, double> acceptance{};
  std::map<std::string, Derived> derived{};
  Extra::Record extras{};
};

/// A fit to tau = 0, of which `mean` is the constant term.
struct Fit : Estimate {
  std::vector<double> coefficients;  ///< Of 1, tau and tau^2.
  int degrees_of_freedom = 0;
  std::optional<double> chi2, p_value;  ///< For data with errors.
  Verdict verdict = Verdict::ok;        ///< That of a doubtful input, or else whether the fit holds.
};

struct Extrapolation {
  Point point;  ///< With slices = 0.
  std::map<std::string, Fit> observables;
  std::vector<std::string> warnings{};  ///< Those of its points that a fit to tau = 0 does not answer.
  std::optional<Fit> gap{};             ///< A copy of derived["gap"].
  std::vector<Doubt> doubts{};
  std::map<std::string, Fit> derived{};
  JudgedProfiles profiles{};  ///< Those whose entries mean the same in all its inputs.
  Extra::Record extras{};     ///< The axes of those profiles.
};

/// The points that differ only in g.
struct Scan {
  Point point;            ///< With g = 0, and slices = 0 for a scan of extrapolations.
  std::vector<double> g;  ///< Midway between neighbours.
  std::map<std::string, std::vector<Estimate>> slopes;  ///< dK_dg and dL2_dg, by finite differences.
  Estimate peak_direct, peak_differences;               ///< The g at which dK/dg is largest.

  // The verdicts of those, and the warnings of its points.
  std::map<std::string, std::vector<Verdict>> slope_verdicts{};
  Verdict peak_direct_verdict = Verdict::ok, peak_differences_verdict = Verdict::ok;
  std::vector<std::string> warnings{};
  std::vector<Doubt> doubts{};
};

/// An observable at no time step and, for a ground state, on an endless path. `error` is the total.
struct Limit : Estimate {
  std::optional<double> statistical, time_step, path_length;  ///< Its parts, which add in squares.
  Verdict verdict = Verdict::ok;                              ///< Names the part that falls short, if any.
};

/// What converge() found for one system.
struct Converged {
  Point point;  ///< With the mmax that it chose, slices = 0, and beta = 0 for a ground state.
  std::map<std::string, Limit> observables;
  std::map<std::string, Estimate> energies_cm;  ///< As for a point.
  std::vector<std::string> warnings;
  std::vector<Doubt> doubts{};
  std::map<std::string, Limit> derived{};
  JudgedProfiles profiles{};  ///< Those whose entries mean the same in all its inputs.
  Extra::Record extras{};     ///< The axes of those profiles.
};

/// A mean over arrangements. `error` is from their scatter, but no less than `statistical`.
struct Mean : Estimate {
  std::optional<double> statistical;  ///< What the errors of the arrangements alone would give.
  Verdict verdict = Verdict::ok;
};

/// The points, extrapolations or converged systems that differ only in their arrangement.
struct Average {
  Point point;  ///< With pattern = 0.
  int patterns = 0;
  std::map<std::string, Mean> observables;
  std::optional<Mean> gap;  ///< A copy of derived["gap"].
  std::vector<std::string> warnings;
  std::vector<Doubt> doubts{};
  std::map<std::string, Mean> derived{};
  JudgedProfiles profiles{};  ///< Those whose entries mean the same in all its inputs.
  Extra::Record extras{};     ///< The axes of those profiles.
};

/// Where the `binder` curves of two sizes cross. `mean` and `error` are those of `coordinate`.
struct Crossing : Estimate {
  Point point;                            ///< What the curves share. Its other coordinates are cleared.
  std::string coordinate;                 ///< The one that is scanned: g, temperature, field ...
  std::array<std::vector<int>, 2> sizes;  ///< The cells of the smaller and the larger lattice.
  /// The time step that the job asked for; 0 for values at none; absent for a job that gives its slices.
  std::optional<double> tau;
  Estimate binder;
  Verdict verdict = Verdict::ok;
  std::vector<std::string> warnings;
  std::vector<Doubt> doubts{};
};

struct RunInfo {
  std::string version;
  std::string backend;  ///< cuda, cpu, reference, exact or nmm.
  std::string hardware;
  int ranks = 1;
  double seconds = 0;  ///< Over all resumes.
  std::uint64_t loop_updates = 0, directed_steps = 0;
  bool finished = true;
  std::string save_error;         ///< Why the run folder could not be written at the end, if so.
  Basis basis = Basis::momentum;  ///< The one that the job got.
  /// The version of that basis's sampler; 0 for a solver. Within one version, a job and a seed give the same
  /// bits.
  int sampler_version = 0;
  /// The versions that made the first sweeps, if the run was resumed after the sampler had changed.
  std::vector<int> earlier_sampler_versions{};
};

struct Results {
  Job job;  ///< Complete; `output` is the run folder.
  RunInfo run;
  std::vector<PointResult> points;
  std::vector<Extrapolation> extrapolated;
  std::vector<Scan> scans;
  /// From converge(), whose `points` are all that it sampled on the way.
  std::vector<Converged> converged{};
  std::vector<Average> averaged{};
  std::vector<Crossing> crossings{};
};

/// "ok", "warmup_too_short" ...
std::string to_string(Verdict verdict);
/// What to do about a verdict, in words; empty for ok.
std::string advice(Verdict verdict);

/// Adds `extrapolated`, `scans`, `averaged` and `crossings`. Every call that gives results has done so.
void analyse(Results& results);

std::string to_json(const Results& results);
std::string to_csv(const Results& results);
/// For people, with values such as 31.18(4).
std::string to_table(const Results& results);

}  // namespace rotorloop
