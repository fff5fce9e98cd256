#include "analysis/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/text.hpp"
#include "job/limits.hpp"
#include "job/words.hpp"

namespace rotorloop {
namespace {

/// An error of 3 % must be warned of, and one of 0.7 % must not. The estimate is good to a factor of two.
constexpr double kLargestShift = 0.016;
/// What the slices that are advised would leave.
constexpr double kAdvisedShift = 0.005;
constexpr double kLargestShortfall = 0.01;

constexpr std::string_view kTimeStepIsTooLong = "the time step is too long";

/// What a shift is compared with. Where that has to come from the run, it is the most that the run allows.
double size_of(const TimeStepError& error, const Observable& measured) {
  constexpr double kErrors = 3;
  if (error.value) return std::abs(*error.value);
  return std::abs(measured.mean.value_or(0) - error.shift) + kErrors * measured.error.value_or(INFINITY);
}

/// In two digits, so never 100.
std::string percent(double share) { return fmt::format("{:.2g} %", std::min(99.0, 100 * std::abs(share))); }

/// An even number of two significant digits, no less than `slices`.
double round_slices(double slices) {
  const double unit = std::max(2.0, std::pow(10.0, std::floor(std::log10(slices)) - 1));
  return unit * std::ceil(slices / unit);
}

/// A warning in parts: the observables that it names, if it starts with such a list, and then its numbers and
/// the words around them.
struct Pattern {
  std::vector<std::string> names, words{1};
  std::vector<std::pair<double, std::string>> numbers;

  explicit Pattern(std::string_view text) {
    const std::string_view start = text.substr(0, text.find(": "));
    if (start != text && replaced(start, ", ", "").find(' ') == std::string::npos) {
      for (const std::string_view name : split(start, ',')) names.emplace_back(name);
      text.remove_prefix(start.size());
    }
    while (!text.empty()) {
      double number = 0;
      const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), number);
      const bool is_number = problem == std::errc() && words.back().ends_with(' ') && std::isfinite(number);
      const std::string piece(text.substr(0, is_number ? end - text.data() : 1));
      text.remove_prefix(piece.size());
      if (is_number) {
        numbers.emplace_back(number, piece);
        words.emplace_back();
      } else {
        words.back() += piece;
      }
    }
  }
};

/// Of patterns that have the same words.
std::string merged_text(const std::vector<Pattern>& patterns) {
  std::vector<std::string> names;
  for (const Pattern& pattern : patterns) {
    for (const std::string& name : pattern.names) {
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  const std::vector<std::string>& words = patterns.front().words;
  std::string text = join(names, ", ") + words.front();
  for (std::size_t k = 0; k + 1 < words.size(); ++k) {
    auto least = patterns.front().numbers[k];
    auto most = least;
    for (const Pattern& pattern : patterns) {
      least = std::min(least, pattern.numbers[k]);
      most = std::max(most, pattern.numbers[k]);
    }
    text += least.second + (least == most ? "" : " to " + most.second) + words[k + 1];
  }
  return text;
}

}  // namespace

std::string to_string(Verdict verdict) { return word_for(verdict); }

std::string advice(Verdict verdict) {
  switch (verdict) {
    case Verdict::warmup_too_short:
      return "the warm-up is too short, for the series still drifts after it; run again with a larger "
             "--warmup";
    case Verdict::run_too_short:
      return "the run is too short for a trustworthy error; extend it with resume --sweeps";
    case Verdict::replicas_disagree:
      return "the replicas disagree, so some are stuck in different states; run again with a larger --warmup "
             "or with --anneal, or in the momentum basis with --updates both";
    case Verdict::time_step_too_long:
      return "the time steps are too long for a fit to tau = 0; use shorter ones, or converge";
    case Verdict::path_too_short:
      return "it still moves with the length of the path";
    case Verdict::basis_too_small:
      return "even the largest basis is too small";
    case Verdict::scan_too_coarse:
      return "the scan is too coarse for the curve; add points there";
    case Verdict::too_few_patterns:
      return "the scatter of so few arrangements is no sure guide; raise --patterns";
    case Verdict::ok:
      break;
  }
  return "";
}

void warn_of_verdicts(const Quantities& quantities, PointResult& result) {
  for (const Verdict verdict :
       {Verdict::warmup_too_short, Verdict::replicas_disagree, Verdict::run_too_short}) {
    std::vector<std::string> names;
    for (const ObservableDefinition& definition : quantities.observables) {
      const auto found = result.observables.find(definition.symbol.name);
      if (found != result.observables.end() && found->second.verdict == verdict)
        names.push_back(definition.symbol.name);
    }
    if (!names.empty()) result.warnings.push_back(join(names, ", ") + ": " + advice(verdict));
  }
}

void warn_of_targets(const Job& job, PointResult& result) {
  for (const auto& [name, target] : job.target_error) {
    const auto found = result.observables.find(name);
    if (found != result.observables.end() && found->second.error.value_or(INFINITY) <= target) continue;
    result.warnings.push_back(
        fmt::format("the error of {} has not reached its target, {}; raise --sweeps", name, target));
  }
}

void warn_of_time_step(PointResult& result) {
  std::vector<std::string> shifted;
  double largest_share = 0, slices = 0;
  for (const auto& [name, error] : result.time_step_error) {
    if (!result.observables.contains(name)) continue;
    const double size = size_of(error, result.observables.at(name));
    if (!(std::abs(error.shift) > kLargestShift * size) || size == 0) continue;
    shifted.push_back(name);
    largest_share = std::max(largest_share, std::abs(error.shift) / size);
    const double largest = std::max(std::abs(error.square_law), std::abs(error.shift));
    slices =
        std::max(slices, round_slices(result.point.slices * std::sqrt(largest / (kAdvisedShift * size))));
  }
  if (shifted.empty()) return;
  const std::string remedy = slices <= limits::kSlices ? fmt::format("--slices {:.0f} would do", slices)
                                                       : "a path this long cannot have slices enough";
  result.warnings.push_back(fmt::format(
      "{}: {}: at tau = {:.3g} the largest shift is about {}; {}, or extrapolate, as converge does",
      join(shifted, ", "), kTimeStepIsTooLong, result.point.tau(), percent(largest_share), remedy));
}

void warn_of_short_path(const ExpectedErrors& expected, double seen, PointResult& result) {
  if (result.point.ensemble == Ensemble::thermal || (seen == 0 && expected.shortfall <= kLargestShortfall))
    return;
  result.warnings.push_back(fmt::format(
      "beta is too short for the ground state: there is no plateau across the middle of the path, and values "
      "there or beside it are at least {} off; raise --beta at the same --tau, or use converge",
      percent(std::max(seen, expected.shortfall))));
}

bool is_about_time_step(const std::string& warning) {
  return warning.find(kTimeStepIsTooLong) != std::string::npos;
}

std::vector<SharedWarning> merge_warnings(const std::vector<std::vector<std::string>>& by_row) {
  std::map<std::vector<std::string>, std::size_t> kinds;
  std::vector<std::vector<Pattern>> patterns;
  std::vector<SharedWarning> merged;
  for (std::size_t row = 0; row < by_row.size(); ++row) {
    for (const std::string& warning : by_row[row]) {
      Pattern pattern(warning);
      const std::size_t kind = kinds.emplace(pattern.words, kinds.size()).first->second;
      patterns.resize(kinds.size());
      merged.resize(kinds.size());
      patterns[kind].push_back(std::move(pattern));
      if (merged[kind].rows.empty() || merged[kind].rows.back() != row) merged[kind].rows.push_back(row);
    }
  }
  for (std::size_t kind = 0; kind < merged.size(); ++kind) merged[kind].text = merged_text(patterns[kind]);
  return merged;
}

}  // namespace rotorloop
