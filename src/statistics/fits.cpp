#include "statistics/fits.hpp"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "statistics/errors.hpp"

namespace rotorloop {
namespace {

double top_of_parabola(std::span<const Datum> data) {
  const auto highest = std::ranges::max_element(data, {}, &Datum::y);
  if (highest == data.begin() || highest + 1 == data.end()) return highest->x;
  const auto slopes = differences({highest - 1, 3});
  return slopes[0].x + (slopes[1].x - slopes[0].x) * slopes[0].y / (slopes[0].y - slopes[1].y);
}

/// `curve` turns the data into what should peak.
template <class Curve>
Estimate peak_of(std::span<const Datum> data, const Curve& curve) {
  const std::vector<Datum> measured = curve(data);
  if (measured.size() < 3) return {};
  const double top = top_of_parabola(measured);
  if (top == measured.front().x || top == measured.back().x) return {};

  constexpr int kDraws = 2000;
  std::mt19937_64 engine(1);  // Fixed, and by Box-Muller, so that the same data give the same error anywhere.
  const auto uniform = [&] { return (static_cast<double>(engine() >> 11) + 0.5) * 0x1p-53; };
  std::vector<Datum> redrawn(data.begin(), data.end());
  double squares = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    for (std::size_t k = 0; k < data.size(); ++k) {
      const double radius = std::sqrt(-2 * std::log(uniform()));
      redrawn[k].y = data[k].y + data[k].error * radius * std::cos(2 * std::numbers::pi * uniform());
    }
    squares += std::pow(top_of_parabola(curve(redrawn)) - top, 2);
  }
  return {top, std::sqrt(squares / kDraws)};
}

/// A Gaussian on the multiples of `spacing`.
struct LatticeNormal {
  double width2, norm = 1, variance = 0;

  LatticeNormal(double width2, int spacing) : width2(width2) {
    for (double value = spacing; value * value < 80 * width2; value += spacing) {
      const double weight = 2 * std::exp(-value * value / (2 * width2));
      norm += weight, variance += weight * value * value;
    }
    variance /= norm;
  }

  [[nodiscard]] double log_probability(double value) const {
    return -value * value / (2 * width2) - std::log(norm);
  }
};

}  // namespace

Fit fit_powers(std::span<const Datum> data, std::span<const int> powers) {
  Fit fit;
  const auto terms = std::ssize(powers);
  if (std::ssize(data) < terms) return fit;
  const bool weighted = std::ranges::all_of(data, [](const Datum& datum) { return datum.error > 0; });
  const double scale = std::ranges::max(data, {}, &Datum::x).x;
  Eigen::MatrixXd design(data.size(), terms);
  Eigen::VectorXd values(data.size()), errors(data.size());
  for (int k = 0; k < std::ssize(data); ++k) {
    const double weight = weighted ? 1 / data[k].error : 1;
    for (int term = 0; term < terms; ++term)
      design(k, term) = weight * std::pow(data[k].x / scale, powers[term]);
    values(k) = weight * data[k].y, errors(k) = weight * data[k].error;
  }
  const Eigen::MatrixXd covariance = design.transpose().lazyProduct(design).eval().fullPivLu().inverse();
  const Eigen::MatrixXd solver = covariance.lazyProduct(design.transpose());
  const Eigen::VectorXd solution = solver.lazyProduct(values);
  const double residual = (design.lazyProduct(solution) - values).squaredNorm();

  fit.mean = solution(0);
  fit.coefficients.assign(3, 0);
  for (int term = 0; term < terms; ++term)
    fit.coefficients[powers[term]] = solution(term) / std::pow(scale, powers[term]);
  fit.degrees_of_freedom = static_cast<int>(std::ssize(data) - terms);
  if (errors.squaredNorm() > 0 || residual == 0) {
    fit.error = solver.row(0).transpose().cwiseProduct(errors).norm();
  } else if (fit.degrees_of_freedom > 0) {
    fit.error = std::sqrt(covariance(0, 0) * residual / fit.degrees_of_freedom);
  }
  if (weighted && fit.degrees_of_freedom > 0)
    fit.chi2 = residual, fit.p_value = chi2_tail(residual, fit.degrees_of_freedom);
  return fit;
}

std::vector<Datum> differences(std::span<const Datum> data) {
  std::vector<Datum> slopes;
  for (std::size_t k = 1; k < data.size(); ++k) {
    const Datum &low = data[k - 1], &high = data[k];
    const double step = high.x - low.x;
    slopes.push_back(
        {(low.x + high.x) / 2, (high.y - low.y) / step, std::hypot(low.error, high.error) / step});
  }
  return slopes;
}

Estimate find_peak(std::span<const Datum> data) {
  return peak_of(data, [](std::span<const Datum> curve) { return std::vector(curve.begin(), curve.end()); });
}

Estimate find_steepest(std::span<const Datum> data) { return peak_of(data, differences); }

void compare_with_normal(Histogram& histogram, int spacing, std::optional<double> error_L2) {
  double total = 0, second = 0, fourth = 0, occupied = 0;
  for (std::size_t k = 0; k < histogram.values.size(); ++k) {
    const double square = std::pow(histogram.values[k], 2);
    const auto count = static_cast<double>(histogram.counts[k]);
    total += count, second += count * square, fourth += count * square * square,
        occupied += count > 0 ? 1 : 0;
  }
  if (total == 0) return;
  second /= total, fourth /= total;
  if (second == 0) {
    histogram.normal = {1};
    histogram.kl = histogram.kl_floor = 0;
    return;
  }

  double low = 0, high = second + spacing * spacing;
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (LatticeNormal(middle, spacing).variance < second ? low : high) = middle;
  }
  const LatticeNormal normal(high, spacing);
  double divergence = 0;
  for (std::size_t k = 0; k < histogram.values.size(); ++k) {
    const double log_q = normal.log_probability(histogram.values[k]);
    const double p = static_cast<double>(histogram.counts[k]) / total;
    histogram.normal.push_back(std::exp(log_q));
    if (p > 0) divergence += p * (std::log(p) - log_q);
  }
  histogram.kl = divergence;
  if (error_L2 > 0 && fourth > second * second) {
    const double independent = std::min(total, (fourth - second * second) / (*error_L2 * *error_L2));
    histogram.kl_floor = (occupied - 1) / (2 * independent);
  }
}

}  // namespace rotorloop
