#include "job/options.hpp"

#include <algorithm>
#include <climits>

#include "job/advice.hpp"
#include "job/cells.hpp"
#include "job/units.hpp"
#include "job/values.hpp"
#include "job/words.hpp"

namespace rotorloop {
namespace {

/// The commands that take a system, those that begin to sample one, and all that sample.
constexpr unsigned kAll = kJobCommands, kStarting = kRun | kConverge, kSampling = kStarting | kResume;

// read() parses a value of each type that Job has.

void read(std::string_view text, bool& value) { value = parse_switch(text); }
void read(std::string_view text, double& value) { value = parse_real(text); }
void read(std::string_view text, std::uint64_t& value) { value = parse_count(text); }

void read(std::string_view text, std::string& value) { value = text; }

void read(std::string_view text, int& value) {
  const std::uint64_t count = parse_count(text);
  if (count > INT_MAX) throw InputError(quote(text) + " is too large");
  value = static_cast<int>(count);
}

void read(std::string_view text, std::filesystem::path& value) {
  if (text.empty() || text.find('\0') != std::string_view::npos)
    throw InputError(quote(text) + " is not a folder name");
  value = text;
}

template <class Enum>
requires std::is_enum_v<Enum>
void read(std::string_view text, Enum& value) { value = parse_word<Enum>(text); }

template <class T>
void read(std::string_view text, std::optional<T>& value) {
  read(text, value.emplace());
}

template <class T>
void read(std::string_view text, std::vector<T>& values) {
  values.clear();
  for (const std::string& item : parse_list(text)) read(item, values.emplace_back());
}

void read(std::string_view text, std::map<std::string, double>& targets) {
  targets.clear();
  if (normal_key(text) == "none") return;
  for (const std::string_view item : split(text, ',')) {
    const auto sides = split(item, '=');
    if (sides.size() != 2) throw InputError(quote(item) + " is not of the form K=0.05");
    if (!targets.emplace(sides[0], parse_real(sides[1])).second)
      throw InputError(quote(sides[0]) + " is given twice");
  }
}

template <class T>
SettingValue recorded(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return word_for(value);
  } else if constexpr (std::is_same_v<T, int>) {
    return static_cast<std::uint64_t>(value);
  } else if constexpr (requires { value.has_value(); }) {
    return value ? recorded(*value) : SettingValue();
  } else if constexpr (std::is_same_v<T, std::filesystem::path>) {
    return value.empty() ? SettingValue() : value.string();
  } else if constexpr (requires { value.empty(); }) {
    return value.empty() ? SettingValue() : value;
  } else {
    return value;
  }
}

template <class T>
Option option(const char* key, T Job::*field, std::string placeholder, unsigned commands, const char* help) {
  if constexpr (std::is_enum_v<T>) placeholder = alternatives<T>();
  return {key,
          std::move(placeholder),
          help,
          commands,
          [field](Job& job, std::string_view text) { read(text, job.*field); },
          [field](const Job& job) { return recorded(job.*field); }};
}

template <class T>
Option duration(const char* key, T Job::*field, const char* help) {
  Option result = option(key, field, "TIME", kSampling, help);
  result.parse = [field](Job& job, std::string_view text) { job.*field = parse_duration(text); };
  return result;
}

/// Lets an option's numbers be followed by their unit.
Option with_unit(Unit unit, Option plain) {
  plain.parse = [unit = std::move(unit), parse = plain.parse](Job& job, std::string_view text) {
    parse(job, without_unit(text, unit));
  };
  return plain;
}

Option accuracy_option() {
  Option result = option("accuracy", &Job::accuracy, "0.3%", kConverge | kResume,
                         "The total error that converge aims at, relative to the value [1%]");
  result.parse = [](Job& job, std::string_view text) { job.accuracy = parse_share(text); };
  return result;
}

Option replicas_option() {
  Option result = option("replicas", &Job::replicas, "N|auto", kStarting,
                         "Independent chains at each point; auto fills the hardware [4]");
  result.parse = [](Job& job, std::string_view text) {
    job.replicas = kAutoReplicas;
    if (normal_key(text) == "auto") return;
    try {
      read(text, job.replicas);
    } catch (const InputError& error) {
      throw InputError(std::string(error.what()) + "; give a count, or auto");
    }
  };
  result.value = [](const Job& job) {
    return job.replicas == kAutoReplicas ? std::string("auto") : recorded(job.replicas);
  };
  return result;
}

/// An option whose value has a form of its own.
Option custom(const char* key, const char* placeholder, const char* help,
              void (*parse)(Job&, std::string_view), SettingValue (*value)(const Job&)) {
  return {key, placeholder, help, kAll, parse, value};
}

Option lattice_option() {
  return custom(
      "lattice", "NAME", "chain, square, triangular, honeycomb or cubic [chain]",
      [](Job& job, std::string_view text) { job.lattice = normal_key(text); },
      [](const Job& job) { return SettingValue(job.lattice); });
}

Option size_option() {
  return custom(
      "size", "LIST", "Cells along each vector of a lattice, as in 8x8,12x12",
      [](Job& job, std::string_view text) {
        job.size.clear();
        for (const std::string_view item : split(text, ',')) job.size.push_back(parse_size(item));
      },
      [](const Job& job) {
        std::vector<std::string> texts(job.size.size());
        std::ranges::transform(job.size, texts.begin(), size_text);
        return recorded(texts);
      });
}

Option boundary_option() {
  return custom(
      "boundary", "open|periodic", "Or one of those for each vector, as in periodic,open [open]",
      [](Job& job, std::string_view text) {
        read(text, job.boundaries);
        job.boundary = job.boundaries.front();
        if (job.boundaries.size() == 1) job.boundaries.clear();
      },
      [](const Job& job) { return SettingValue(boundary_text(job.boundary, job.boundaries)); });
}

Option range_option() {
  return custom(
      "range", "R|all", "Couple the pairs up to R nearest-neighbour distances apart [1]",
      [](Job& job, std::string_view text) {
        job.range = normal_key(text) == "all" ? kEndlessRange : parse_real(text);
      },
      [](const Job& job) {
        return job.range == kEndlessRange ? SettingValue(std::string("all")) : job.range;
      });
}

constexpr std::string_view kNegation = "no_";

}  // namespace

const std::vector<Option>& options() {
  const Unit inverse_B{"units of 1/B, and is given as a bare number", {}};
  static const std::vector<Option> all{
      option("rotors", &Job::rotors, "LIST", kAll, "Rotors in the chain. A list is 8,16 or first:last:step"),
      with_unit({"units of B", {"b"}},
                option("g", &Job::g, "LIST", kAll, "Coupling, in units of the rotational constant")),
      option("mmax", &Job::mmax, "N", kAll, "Largest |m| in the momentum basis, and for exact [5]"),
      with_unit(inverse_B,
                option("beta", &Job::beta, "LIST", kAll, "Length of the path; 1/T if thermal [10]")),
      with_unit(kelvin(), option("temperature", &Job::temperature, "LIST", kAll,
                                 "Instead of --beta, for a thermal run; kelvin with --rotational-constant")),
      option("slices", &Job::slices, "LIST", kAll & ~kConverge,
             "Time slices; even, but for a thermal path in the angle basis [40]"),
      with_unit(inverse_B,
                option("tau", &Job::tau, "LIST", kAll & ~kConverge, "Time step, instead of --slices")),
      option("ensemble", &Job::ensemble, "", kAll, "[ground]"),
      boundary_option(),
      option("basis", &Job::basis, "", kAll,
             "auto is the momentum basis for every job that it can do [auto]"),
      lattice_option(),
      size_option(),
      with_unit(degrees(), option("tilt", &Job::tilt, "LIST", kAll,
                                  "Degrees between a chain and its rotors' plane [0]")),
      range_option(),
      option("interaction", &Job::interaction, "", kAll, "[dipolar]"),
      with_unit(field_strength(), option("field", &Job::field, "LIST", kAll,
                                         "In units of B; kV/cm with --rotational-constant [0]")),
      with_unit(degrees(), option("field_angle", &Job::field_angle, "DEG", kAll, "From the x axis [0]")),
      with_unit(wavenumbers(),
                option("barrier", &Job::barrier, "LIST", kAll,
                       "Between the wells, in units of B; 1/cm with --rotational-constant [0]")),
      option("wells", &Job::wells, "N", kAll, "Wells of each rotor, if there is a barrier [2]"),
      with_unit(wavenumbers(), option("rotational_constant", &Job::rotational_constant, "B", kAll,
                                      "In 1/cm; energies are then given in 1/cm too")),
      with_unit(debye(),
                option("dipole", &Job::dipole, "MU", kAll, "In debye; with --spacing, instead of --g")),
      with_unit(angstrom(),
                option("spacing", &Job::spacing, "LIST", kAll, "Distance between rotors, in angstrom")),
      option("permittivity", &Job::permittivity, "E", kAll,
             "Of the host; it divides the g that --spacing gives [1]"),
      option("sweeps", &Job::sweeps, "N", kSampling,
             "Measured sweeps of each replica; for converge, the most [100000]"),
      option("warmup", &Job::warmup, "N", kRun, "Sweeps before those [a tenth]"),
      replicas_option(),
      option("seed", &Job::seed, "N", kStarting, "[drawn from the system]"),
      option("start", &Job::start, "", kStarting, "The first path [zero]"),
      option("anneal", &Job::anneal, "", kRun, "Start each g from the final path of the next higher"),
      option("updates", &Job::updates, "", kStarting, "local is the paper's cluster-loops alone [auto]"),
      option("window", &Job::window, "F", kRun,
             "Central fraction of a ground-state path that is measured [0]"),
      option("target_error", &Job::target_error, "K=0.05", kRun | kResume,
             "Stop at these errors, with --sweeps as the cap; none for no target"),
      accuracy_option(),
      option("observables", &Job::observables, "K,V", kConverge | kResume,
             "Those that must reach --accuracy [K,V]"),
      option("decomposition", &Job::decomposition, "", kNmm, "[bond]"),
      option("backend", &Job::backend, "", kSampling, "[auto]"),
      option("threads", &Job::threads, "N", kSampling, "[all]"),
      option("devices", &Job::devices, "LIST", kSampling, "CUDA device numbers [all]"),
      option("output", &Job::output, "DIR", kStarting, "The run folder [a new one]"),
      option("save", &Job::save, "", kStarting, "Whether to write a run folder [yes]"),
      duration("checkpoint_every", &Job::checkpoint_every, "90s, 10m, 2h or 1-12:00:00 [5m]"),
      duration("wall_time", &Job::wall_time, "Stop with a checkpoint before this much time has passed"),
      option("mpi", &Job::mpi, "", kAll | kResume | kOther, "With --no-mpi it runs alone under any launcher"),
  };
  return all;
}

std::string option_name(std::string key) {
  std::ranges::replace(key, '_', '-');
  return "--" + key;
}

std::string origin_of(const std::string& key, const Setting& setting) {
  return setting.origin.empty() ? option_name(key) : setting.origin;
}

const Option* find_option(const std::string& key) {
  for (const Option& option : options()) {
    const bool is_switch = option.placeholder.empty();
    if (key == option.key || (is_switch && key == std::string(kNegation) + option.key)) return &option;
  }
  return nullptr;
}

Settings without_negations(const Settings& settings) {
  Settings plain = settings;
  for (const auto& [key, setting] : settings) {
    const Option* option = find_option(key);
    if (option == nullptr || option->key == key) continue;
    const std::string origin = origin_of(key, setting);
    if (plain.contains(option->key))
      throw InputError(origin + ": give either it or " + quote(option->key) + ", not both");
    try {
      plain[option->key] = {parse_switch(setting.text) ? "false" : "true", origin};
    } catch (const InputError& error) {
      throw InputError(origin + ": " + error.what());
    }
    plain.erase(key);
  }
  return plain;
}

std::size_t list_length(const Job& job, const std::string& key) {
  const SettingValue value = find_option(key)->value(job);
  if (const auto* wholes = std::get_if<std::vector<int>>(&value)) return wholes->size();
  if (const auto* reals = std::get_if<std::vector<double>>(&value)) return reals->size();
  if (const auto* words = std::get_if<std::vector<std::string>>(&value)) return words->size();
  return 0;
}

void parse_settings(Job& job, const Settings& settings, unsigned commands) {
  for (const auto& [key, setting] : without_negations(settings)) {
    const std::string origin = origin_of(key, setting);
    const Option* found = find_option(key);
    if (found == nullptr) throw InputError(origin + ": unknown option" + suggestion(key, commands, true));
    if ((found->commands & commands) == 0) throw InputError(origin + ": this command does not take it");
    try {
      found->parse(job, setting.text);
    } catch (const InputError& error) {
      throw InputError(origin + ": " + error.what());
    }
  }
}

Settings merge_settings(Settings base, const Settings& overrides) {
  if (base.contains("temperature") && overrides.contains("beta"))
    base.emplace("ensemble", Setting{word_for(Ensemble::thermal), base["temperature"].origin});
  const auto displace = [&](const char* one, const char* other) {
    if (overrides.contains(one)) base.erase(other);
    if (overrides.contains(other)) base.erase(one);
  };
  displace("slices", "tau");
  displace("beta", "temperature");
  displace("g", "spacing");
  displace("rotors", "size");
  if (overrides.contains("g")) base.erase("permittivity");
  // Beside --g, a dipole still says what a field does.
  const auto has_field = [](const Settings& settings) {
    return settings.contains("field") &&
           settings.at("field").text.find_first_of("123456789") != std::string::npos;
  };
  if (!has_field(overrides.contains("field") ? overrides : base)) displace("g", "dipole");
  for (const auto& [key, setting] : without_negations(overrides)) base[key] = setting;
  return base;
}

}  // namespace rotorloop
