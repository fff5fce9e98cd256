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

/// Through the highest point and its neighbours; the highest point itself if that is at an end.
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
    values(k) = weight * data[k].y;
    errors(k) = weight * data[k].error;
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
  if (weighted && fit.degrees_of_freedom > 0) {
    fit.chi2 = residual;
    fit.p_value = chi2_tail(residual, fit.degrees_of_freedom);
  }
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

}  // namespace rotorloop
