#include "statistics/normal_law.hpp"

#include <algorithm>
#include <cmath>

namespace rotorloop {
namespace {

/// A Gaussian on the multiples of `spacing`.
struct LatticeNormal {
  /// Beyond this value^2 / width^2 the weights are below rounding.
  static constexpr double kReach = 80;

  double width2, norm = 1, variance = 0;

  LatticeNormal(double width2, int spacing) : width2(width2) {
    for (double value = spacing; value * value < kReach * width2; value += spacing) {
      const double weight = 2 * std::exp(-value * value / (2 * width2));
      norm += weight;
      variance += weight * value * value;
    }
    variance /= norm;
  }

  /// On a coarse lattice the width is not the standard deviation, so it is found by bisection.
  static LatticeNormal with_variance(double variance, int spacing) {
    constexpr int kBisections = 60;
    double low = 0;
    double high = variance + spacing * spacing;
    for (int step = 0; step < kBisections; ++step) {
      const double middle = (low + high) / 2;
      (LatticeNormal(middle, spacing).variance < variance ? low : high) = middle;
    }
    return {high, spacing};
  }

  [[nodiscard]] double log_probability(double value) const {
    return -value * value / (2 * width2) - std::log(norm);
  }
};

}  // namespace

void compare_with_normal(Histogram& histogram, int spacing, std::optional<double> error_of_square) {
  double total = 0, second = 0, fourth = 0, occupied = 0;
  for (std::size_t k = 0; k < histogram.values.size(); ++k) {
    const double square = std::pow(histogram.values[k], 2);
    const auto count = static_cast<double>(histogram.counts[k]);
    total += count;
    second += count * square;
    fourth += count * square * square;
    occupied += count > 0 ? 1 : 0;
  }
  if (total == 0) return;
  second /= total;
  fourth /= total;
  if (second == 0) {
    histogram.normal = {1};
    histogram.kl = histogram.kl_floor = 0;
    return;
  }

  const LatticeNormal normal = LatticeNormal::with_variance(second, spacing);
  double divergence = 0;
  for (std::size_t k = 0; k < histogram.values.size(); ++k) {
    const double log_q = normal.log_probability(histogram.values[k]);
    const double p = static_cast<double>(histogram.counts[k]) / total;
    histogram.normal.push_back(std::exp(log_q));
    if (p > 0) divergence += p * (std::log(p) - log_q);
  }
  histogram.kl = divergence;
  const double error = error_of_square.value_or(0);
  if (error > 0 && fourth > second * second) {
    const double independent = std::min(total, (fourth - second * second) / (error * error));
    histogram.kl_floor = (occupied - 1) / (2 * independent);
  }
}

}  // namespace rotorloop
