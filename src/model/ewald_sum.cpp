#include "model/ewald_sum.hpp"

#include <numbers>

namespace rotorloop {
namespace {

using std::numbers::pi;

/// Each of the two sums ends where its Gaussian has fallen to exp(-kGaussianReach^2), which is 1e-13.
constexpr double kGaussianReach = 5.5;
constexpr double kTwoOverRootPi = 2 * std::numbers::inv_sqrtpi;

/// The integral of J over the separations across + x along, from x = start > 0 to infinity. `along` is a unit
/// vector, and `across` is at a right angle to it.
Coupling integral_beyond(double start, const Position& along, const Position& across,
                         Interaction interaction) {
  const double r = std::sqrt(start * start + inner(across, across));
  const double sum = r + start;
  const Coupling products = Coupling::product(along, along).times((r * r + start * sum) / sum) +
                            Coupling::product(along, across).times(2) +
                            Coupling::product(across, across).times((r + sum) / (sum * sum));
  return coupling_from(1 / (r * sum), products.times(1 / (3 * r * r * r)), interaction);
}

/// exp(exponent) erfc(argument), which is negligible wherever the first factor would overflow.
double exp_times_erfc(double exponent, double argument) {
  constexpr double kUnderflow = 26;
  return argument > kUnderflow ? 0 : std::exp(exponent) * std::erfc(argument);
}

}  // namespace

EwaldSum::EwaldSum(std::vector<Position> periods, Interaction interaction, double splitting)
    : periods_(std::move(periods)), interaction_(interaction) {
  if (periods_.size() < 2) return;
  volume_ = volume_of(periods_);
  // With this alpha the two sums have equally many terms: a few hundred, whatever the size of the box.
  alpha_ = splitting * std::sqrt(pi) / std::pow(volume_, 1.0 / static_cast<double>(periods_.size()));
  std::vector<Position> reciprocal = dual_of(periods_);
  for (Position& vector : reciprocal) vector = 2 * pi * vector;
  LatticePoints(reciprocal).each_near({}, 2 * alpha_ * kGaussianReach, [&](const Position& k) {
    waves_.push_back(k);
  });
}

Coupling EwaldSum::at(const Position& separation) const {
  const bool is_own = separation == Position{};
  if (periods_.empty()) return is_own ? Coupling() : coupling_across(separation, interaction_);
  if (periods_.size() == 1) return along_line(separation);

  const Coupling sum =
      real_space_sum(separation) +
      (periods_.size() == 2 ? reciprocal_sum_in_plane(separation) : reciprocal_sum_in_space(separation));
  // The reciprocal sum includes the rotor's smooth interaction with itself, which must be taken out.
  const double own_smooth_part = 2 * kTwoOverRootPi * alpha_ * alpha_ * alpha_ / 3;
  return is_own ? sum + coupling_from(-own_smooth_part, {}, interaction_) : sum;
}

// By the Euler-Maclaurin formula, the sum over n > N is the integral from N + 1/2, plus 1/24 of
// the slope there.
Coupling EwaldSum::along_line(Position separation) const {
  constexpr int kNearImages = 48;
  const Position& period = periods_.front();
  const double length = length_of(period);
  separation = separation - std::round(inner(separation, period) / (length * length)) * period;

  Coupling sum = separation == Position{} ? Coupling() : coupling_across(separation, interaction_);
  for (const double side : {1.0, -1.0}) {
    const auto image = [&](int n) { return coupling_across(separation + side * n * period, interaction_); };
    for (int n = 1; n <= kNearImages; ++n) sum += image(n);
    const Position along = side / length * period;
    const double offset = inner(separation, along);
    sum += integral_beyond(offset + (kNearImages + 0.5) * length, along, separation - offset * along,
                           interaction_)
               .times(1 / length);
    sum += (image(kNearImages + 1) + image(kNearImages).times(-1)).times(1.0 / 24);
  }
  return sum;
}

Coupling EwaldSum::real_space_sum(const Position& separation) const {
  Coupling sum;
  LatticePoints(periods_).each_near(separation, kGaussianReach / alpha_, [&](const Position& s) {
    const double square = inner(s, s);
    if (square == 0) return;
    const double r = std::sqrt(square);
    const double gaussian = kTwoOverRootPi * alpha_ * std::exp(-alpha_ * alpha_ * square);
    const double inverse_cube = (std::erfc(alpha_ * r) / r + gaussian) / square;
    const double inverse_fifth = (inverse_cube + 2 * alpha_ * alpha_ * gaussian / 3) / square;
    sum += coupling_from(inverse_cube, Coupling::product(s, s).times(inverse_fifth), interaction_);
  });
  return sum;
}

// In a plane of images, each reciprocal wave falls off with the height z above the plane (Parry, Surf. Sci.
// 49, 433, 1975).
Coupling EwaldSum::reciprocal_sum_in_plane(const Position& separation) const {
  const Position normal = (1 / volume_) * cross(periods_[0], periods_[1]);
  const double z = inner(separation, normal);
  // Below this height, the limit z = 0 errs less than the rounding would.
  constexpr double kInThePlane = 1e-5;
  const bool is_in_plane = std::abs(alpha_ * z) < kInThePlane;

  Coupling sum;
  for (const Position& wave : waves_) {
    const double k = length_of(wave), scaled = k / (2 * alpha_), phase = inner(wave, separation);
    const double rising = exp_times_erfc(k * z, scaled + alpha_ * z);
    const double falling = exp_times_erfc(-k * z, scaled - alpha_ * z);
    const double gaussian = kTwoOverRootPi * alpha_ * std::exp(-scaled * scaled - alpha_ * alpha_ * z * z);
    const double across_plane = 2 * gaussian - k * (rising + falling);
    if (interaction_ == Interaction::xy) {
      sum += Coupling::isotropic(-std::cos(phase) * (is_in_plane ? across_plane : (falling - rising) / z));
      continue;
    }
    sum += Coupling::product(normal, normal).times(std::cos(phase) * across_plane);
    sum += Coupling::product(wave, normal).times(2 * std::sin(phase) * (rising - falling));
    if (k > 0) sum += Coupling::product(wave, wave).times(std::cos(phase) * (rising + falling) / k);
  }
  return sum.times(pi / volume_);
}

Coupling EwaldSum::reciprocal_sum_in_space(const Position& separation) const {
  Coupling sum;
  for (const Position& wave : waves_) {
    const double square = inner(wave, wave);
    if (square == 0) continue;
    const double weight = std::exp(-square / (4 * alpha_ * alpha_)) / square;
    sum += Coupling::product(wave, wave).times(weight * std::cos(inner(wave, separation)));
  }
  return sum.times(4 * pi / volume_);
}

}  // namespace rotorloop
