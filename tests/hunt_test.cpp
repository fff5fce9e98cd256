// A hunt for wrong numbers that pass as good, among small systems from all over the legal range.
//
// Each case follows from its number alone. ROTORLOOP_HUNT=FIRST:LAST:1 runs others than the first few.
#include <fmt/format.h>

#include <random>

#include "support/helpers.hpp"

namespace rotorloop {
namespace {

class CaseDrawer {
 public:
  explicit CaseDrawer(std::uint64_t number) : number_(number), random_(number) {}

  std::string words() {
    const bool thermal = chance(0.5);
    const int rotors = one_of({2, 2, 3, 3, 4});
    const bool ring = rotors == 4 && chance(0.5);
    // What the solvers do in a moment.
    const int largest_mmax = static_cast<int>((std::pow(thermal ? 630 : 7000, 1.0 / rotors) - 1) / 2);
    const int mmax = std::min(largest_mmax, one_of({1, 2, 3, 4, 5, 5, 6, 8}));
    const double g = chance(0.03) ? 0 : chance(0.25) ? spread(1e-6, 1e4) : spread(0.02, 30);
    const double tau = chance(0.25) ? spread(1.1e-6, 99) : spread(0.01, 1);
    const int slices = 2 * static_cast<int>(spread(1, 100));
    const int replicas = one_of({1, 2, 4, 4, 4, 8, 40, 200});
    const double most_sweeps = 2e7 / (rotors * (slices + 10) * replicas);
    const int sweeps = static_cast<int>(chance(0.5) ? most_sweeps * spread(0.1, 1) : spread(8, most_sweeps));

    std::string text =
        fmt::format("rotors={} mmax={} g={:.3g} beta={:.3g} slices={} sweeps={} replicas={} seed={}", rotors,
                    mmax, g, tau * slices, slices, sweeps, replicas, number_);
    text += thermal ? " ensemble=thermal" : chance(0.2) ? fmt::format(" window={:.2f}", spread(0.05, 1)) : "";
    text += ring ? " boundary=periodic" : "";
    text +=
        std::string(" updates=") + one_of({"auto", "directed", "both", thermal || ring ? "auto" : "local"});
    text += chance(0.2) ? " start=random" : "";
    return text + (chance(0.1) ? fmt::format(" warmup={}", one_of({0, 4, 30})) : "");
  }

  /// Two rotors in the angle basis, on any kind of lattice, with any of its potentials.
  std::string angle_words() {
    const bool thermal = chance(0.5);
    const double tau = spread(0.02, 1);
    const int slices = thermal && chance(0.3) ? one_of({1, 3, 7}) : 2 * static_cast<int>(spread(1, 40));
    const int replicas = one_of({1, 4, 4, 4, 8, 40});
    const int sweeps = static_cast<int>(spread(0.02, 1) * 2e6 / ((slices + 20) * replicas));
    std::string text = fmt::format(
        "basis=angle {} g={:.3g} beta={:.3g} slices={} sweeps={} replicas={} seed={} range={} boundary={}",
        one_of({"rotors=2", "rotors=2 tilt=90", "rotors=2 tilt=35", "rotors=2 interaction=xy",
                "lattice=honeycomb size=1x1", "lattice=square size=2x2 filling=0.5",
                "lattice=cubic size=1x2x1"}),
        spread(0.02, 3), std::max(0.5, tau * slices), slices, sweeps, replicas, number_,
        one_of({"1", "2", "all"}), one_of({"open", "periodic"}));
    text += thermal ? " ensemble=thermal" : "";
    text += chance(0.3) ? fmt::format(" field={:.3g} field_angle={}", spread(0.02, 5), one_of({0, 50})) : "";
    return text +
           (chance(0.4) ? fmt::format(" barrier={:.3g} wells={}", spread(0.5, 20), one_of({2, 3, 6})) : "");
  }

 private:
  double uniform() { return static_cast<double>(random_() >> 11) * 0x1p-53; }
  bool chance(double probability) { return uniform() < probability; }
  /// Evenly in the logarithm.
  double spread(double least, double most) { return least * std::pow(most / least, uniform()); }
  template <class T>
  T one_of(std::initializer_list<T> values) {
    return values.begin()[random_() % values.size()];
  }

  std::uint64_t number_;
  std::mt19937_64 random_;
};

testing::AssertionResult lies_within(const Observable& value, const Observable& truth, double share) {
  constexpr double kErrors = 5, kRounding = 1e-9;
  const double miss = std::abs(value.mean.value() - truth.mean.value());
  if (miss <= kErrors * value.error.value() + share * std::abs(*truth.mean) + kRounding)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << fmt::format("{:.6g} +- {:.2g} against {:.6g}, {:.1f} errors off,",
                                                    *value.mean, *value.error, *truth.mean,
                                                    miss / *value.error);
}

/// Without a warning, the time step may cost 3 % and the length of the path 1 %. What it does not watch
/// is allowed more.
double allowance_for(const std::string& name) {
  return name == "K" || name == "V" || name == "heat_capacity" ? 0.04 : name.ends_with("_dg") ? 0.15 : 0.06;
}

struct Bag {
  int trusted_values = 0, silent_runs = 0;
};

void hunt(const std::string& words, Bag& bag) {
  const Job job = job_of(words);
  const PointResult sampled = run(job).points.front();
  // nmm is of the middle bead, so a window is held to the exact state alone.
  const PointResult path_sum = job.window == 0 ? nmm(job).points.front() : PointResult();
  // In the angle basis, nmm adds levels only until a value moves by 3e-7.
  const double error_of_nmm = job.basis == Basis::angle ? 1e-6 : 1e-7;
  for (const auto& [name, truth] : path_sum.observables) {
    const auto found = sampled.observables.find(name);
    if (found == sampled.observables.end() || found->second.verdict != Verdict::ok) continue;
    const double solver_error = name.ends_with("_dg") ? 1e-4 : error_of_nmm;
    EXPECT_TRUE(lies_within(found->second, truth, solver_error)) << " for " << name << " of " << words;
    ++bag.trusted_values;
  }
  // A warning about some verdicts leaves the other values in good standing.
  if (warns(sampled, "time step") || warns(sampled, "beta is") || warns(sampled, "basis")) return;

  Job in_large_basis = job;
  constexpr int kEnoughForWells = 13;
  if (job.basis == Basis::angle) in_large_basis.mmax = kEnoughForWells;
  const PointResult state = exact(in_large_basis).points.front();
  for (const auto& [name, value] : sampled.observables) {
    if (value.verdict != Verdict::ok || name == "E")
      continue;  // E passes through 0, and follows from K and V.
    EXPECT_TRUE(lies_within(value, state.observables.at(name), allowance_for(name)))
        << " for exact " << name << " of " << words;
  }
  ++bag.silent_runs;
}

void hunt_among(std::string (CaseDrawer::*draw)(), const char* usual_cases) {
  const char* const chosen = std::getenv("ROTORLOOP_HUNT");
  Bag bag;
  for (const std::string& number : parse_list(chosen != nullptr ? chosen : usual_cases)) {
    CaseDrawer drawer(parse_count(number));
    hunt((drawer.*draw)(), bag);
  }
  std::printf("%d values were ok, and %d runs had no warning about their path or basis\n", bag.trusted_values,
              bag.silent_runs);
  if (chosen != nullptr) return;
  EXPECT_GT(bag.trusted_values, 60);
  EXPECT_GT(bag.silent_runs, 0);
}

}  // namespace

SLOW_TEST(Hunt, FindsNoWrongNumberThatPassesAsGood) {
  const NeedsStatistics statistics;
  hunt_among(&CaseDrawer::words, kShortForms ? "1:2:1" : "1:30:1");
}

SLOW_TEST(Hunt, FindsNoneInTheAngleBasis) {
  const NeedsStatistics statistics;
  hunt_among(&CaseDrawer::angle_words, kShortForms ? "1:2:1" : "1:12:1");
}

}  // namespace rotorloop
