// Checks a job, and expands it into points.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "job/limits.hpp"
#include "job/options.hpp"
#include "job/values.hpp"
#include "support/machine.hpp"

namespace rotorloop {
namespace {

// From the SI values of h, c and k, with 1 D = 1e-18 statC cm.
constexpr double kWavenumbersPerKelvin = 1.380649e-23 / (6.62607015e-34 * 2.99792458e10);
/// D^2 / (4 pi eps0 angstrom^3) is 1e-19 J.
constexpr double kDipoleWavenumbers = 1e-19 / (6.62607015e-34 * 2.99792458e10);

double coupling(const Job& job, double spacing) {
  return kDipoleWavenumbers * *job.dipole * *job.dipole /
         (spacing * spacing * spacing * *job.rotational_constant);
}

/// Beta from a temperature in the job's unit, and the other way round.
double inverse(const Job& job, double value) {
  return job.rotational_constant ? *job.rotational_constant / (kWavenumbersPerKelvin * value) : 1 / value;
}

double slices_for(double beta, double tau) { return 2 * std::max(1.0, std::round(beta / tau / 2)); }

class Checker {
 public:
  Checker(Job& job, const Settings& settings) : job_(job), settings_(settings) {}

  void run() {
    fill_defaults();
    check_system();
    check_units();
    check_path();
    check_sampling();
    check_points();
  }

 private:
  [[noreturn]] void refuse(const std::string& key, const std::string& why) const {
    const auto found = settings_.find(key);
    const bool placed = found != settings_.end() && !found->second.origin.empty();
    throw InputError((placed ? found->second.origin : option_name(key)) + ": " + why);
  }

  template <class T>
  void within(const std::string& key, T value, T least, T most) const {
    if (!(value >= least && value <= most))
      refuse(key, fmt::format("{} is out of range; it must be from {} to {}", value, least, most));
  }

  void positive(const std::string& key, double value) const {
    if (!(value > 0) || !std::isfinite(value))
      refuse(key, fmt::format("{} is out of range; it must be finite and above 0", value));
  }

  template <class T>
  void distinct(const std::string& key, std::vector<T> values) const {
    std::ranges::sort(values);
    const auto twice = std::ranges::adjacent_find(values);
    if (twice != values.end()) refuse(key, fmt::format("{} is given twice", *twice));
  }

  void positive_list(const std::string& key, const std::vector<double>& values) const {
    for (const double value : values) positive(key, value);
    distinct(key, values);
  }

  void fill_defaults() {
    if (!job_.temperature.empty()) {
      if (!job_.beta.empty()) refuse("temperature", "give either it or --beta, not both");
      if (settings_.contains("ensemble") && job_.ensemble == Ensemble::ground)
        refuse("temperature", "a ground state has none; use --ensemble thermal");
      job_.ensemble = Ensemble::thermal;
    } else if (job_.beta.empty()) {
      job_.beta = {10};
    }
    if (!job_.tau.empty() && !job_.slices.empty()) refuse("tau", "give either it or --slices, not both");
    if (job_.tau.empty() && job_.slices.empty()) job_.slices = {40};
    // With a target the sweeps are only a cap, which may be far above the run's length.
    if (!job_.warmup)
      job_.warmup = (job_.target_error.empty() ? job_.sweeps : std::min(job_.sweeps, Job().sweeps)) / 10;
    if (!job_.seed) {
      std::random_device system;
      job_.seed = (std::uint64_t{system()} << 32 | system()) >> 11;  // 53 bits survive any JSON reader.
    }
  }

  void check_g(const std::string& key, double g) const {
    if (g != 0 && !(g >= limits::kLeastG && g <= limits::kMostG)) {
      refuse(key, fmt::format("g = {} is out of range; it must be 0, or from {} to {}", g, limits::kLeastG,
                              limits::kMostG));
    }
  }

  void check_system() {
    if (job_.rotors.empty()) refuse("rotors", "it is required");
    for (const int rotors : job_.rotors) {
      within("rotors", rotors, 2, limits::kRotors);
      if (job_.boundary == Boundary::periodic && (rotors < 4 || rotors % 2 != 0)) {
        refuse("rotors", fmt::format("{} will not do for --boundary periodic: the checkerboard closes only "
                                     "on a ring of an even number of rotors, 4 or more",
                                     rotors));
      }
    }
    distinct("rotors", job_.rotors);
    within("mmax", job_.mmax, 1, limits::kMmax);
    for (double& g : job_.g) check_g("g", g += 0.0);  // -0 becomes 0.
    distinct("g", job_.g);
  }

  void check_units() const {
    if (job_.rotational_constant) positive("rotational_constant", *job_.rotational_constant);
    if (!job_.dipole && job_.spacing.empty()) {
      if (job_.g.empty())
        refuse("g", "it is required, unless --rotational-constant, --dipole and --spacing give it");
      return;
    }
    if (!job_.g.empty()) refuse("g", "give either it or --dipole and --spacing, not both");
    if (!job_.dipole) refuse("spacing", "it needs --dipole");
    if (job_.spacing.empty()) refuse("dipole", "it needs --spacing");
    if (!job_.rotational_constant) refuse("dipole", "it needs --rotational-constant");
    within("dipole", *job_.dipole, 0.0, 1e6);
    positive_list("spacing", job_.spacing);
    for (const double spacing : job_.spacing) check_g("spacing", coupling(job_, spacing));
  }

  void check_path() const {
    positive_list("beta", job_.beta);
    positive_list("temperature", job_.temperature);
    positive_list("tau", job_.tau);
    for (const int slices : job_.slices) {
      within("slices", slices, 2, limits::kSlices);
      if (slices % 2 != 0) refuse("slices", fmt::format("{} is odd; it must be even", slices));
    }
    distinct("slices", job_.slices);
    within("window", job_.window, 0.0, 1.0);
    if (job_.window > 0 && job_.ensemble == Ensemble::thermal)
      refuse("window", "a thermal path is measured on every bead; leave it at 0");
  }

  void check_sampling() {
    within<std::uint64_t>("sweeps", job_.sweeps, 1, limits::kSweeps);
    within<std::uint64_t>("warmup", *job_.warmup, 0, limits::kSweeps);
    within("replicas", job_.replicas, 1, limits::kReplicas);
    within("threads", job_.threads, 0, limits::kThreads);
    distinct("devices", job_.devices);
    positive("checkpoint_every", job_.checkpoint_every);
    if (job_.wall_time) positive("wall_time", *job_.wall_time);
    if (!job_.save && !job_.output.empty()) refuse("output", "there is no run folder with --no-save");
    if (job_.updates == Updates::local &&
        (job_.ensemble == Ensemble::thermal || job_.boundary == Boundary::periodic)) {
      refuse("updates",
             "local will not do for a thermal path or a ring: cluster-loops cannot change the parity of L or "
             "the winding, so they miss whole sectors; use auto, directed or both");
    }
    const auto names = observable_names(job_);
    std::map<std::string, double> targets;
    for (const auto& target : job_.target_error) {
      const auto name = std::ranges::find(names, normal_key(target.first), normal_key);
      if (name == names.end()) {
        std::string all;
        for (const std::string& known : names) all += " " + known;
        refuse("target_error", quote(target.first) + " is not among this job's observables:" + all);
      }
      positive("target_error", target.second);
      if (!targets.emplace(*name, target.second).second) refuse("target_error", *name + " is given twice");
    }
    job_.target_error = targets;
  }

  void check_points() const {
    const auto size = [](const auto& one, const auto& other) {
      return static_cast<double>(one.size() + other.size());
    };
    const double count = static_cast<double>(job_.rotors.size()) * size(job_.g, job_.spacing) *
                         size(job_.beta, job_.temperature) * size(job_.slices, job_.tau);
    if (count > limits::kPoints) {
      throw InputError(
          fmt::format("the lists --rotors, --g, --beta and --slices make {} points, and a job may have {}",
                      count, limits::kPoints));
    }
    const std::string key = job_.tau.empty() ? "slices" : "tau";
    for (const Point& point : points_of(job_)) {
      if (point.slices > limits::kSlices)
        refuse(key, fmt::format("beta = {} would need more than the {} slices that are allowed", point.beta,
                                limits::kSlices));
      if (!(point.tau() >= limits::kLeastTau && point.tau() <= limits::kMostTau)) {
        refuse(key, fmt::format("with --beta {} the time step is {}; it must be from {} to {}", point.beta,
                                point.tau(), limits::kLeastTau, limits::kMostTau));
      }
      const double sites = (2.0 * point.slices + 1) * (point.rotors + 35);
      if (sites > limits::kSites) {
        refuse(key,
               fmt::format("with --rotors {}, a path of {} slices would need {}, and one may have {}",
                           point.rotors, point.slices, format_bytes(sites), format_bytes(limits::kSites)));
      }
    }
  }

  Job& job_;
  const Settings& settings_;
};

/// Two time steps can give the same number of slices; it is then sampled once.
std::vector<int> slices_at(const Job& job, double beta) {
  std::vector<int> all = job.slices;
  for (const double tau : job.tau) {
    const int slices = static_cast<int>(std::min(slices_for(beta, tau), 2.0 * limits::kSlices));
    if (std::ranges::find(all, slices) == all.end()) all.push_back(slices);
  }
  return all;
}

}  // namespace

void check_job(Job& job, const Settings& settings) { Checker(job, settings).run(); }

Job complete(Job job) {
  check_job(job);
  return job;
}

std::vector<Point> points_of(const Job& job) {
  std::vector<Point> points;
  Point point;
  point.mmax = job.mmax, point.ensemble = job.ensemble, point.boundary = job.boundary;
  for (const int rotors : job.rotors) {
    point.rotors = rotors;
    for (const double given : job.temperature.empty() ? job.beta : job.temperature) {
      point.beta = job.temperature.empty() ? given : inverse(job, given);
      if (job.ensemble == Ensemble::thermal)
        point.temperature = job.temperature.empty() ? inverse(job, given) : given;
      const std::vector<int> all_slices = slices_at(job, point.beta);
      for (const double value : job.spacing.empty() ? job.g : job.spacing) {
        point.g = job.spacing.empty() ? value : coupling(job, value);
        if (!job.spacing.empty()) point.spacing = value;
        for (const int slices : all_slices) {
          point.slices = slices;
          points.push_back(point);
        }
      }
    }
  }
  return points;
}

}  // namespace rotorloop
