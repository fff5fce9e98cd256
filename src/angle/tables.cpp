#include "angle/tables.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "angle/estimators/correlations.hpp"
#include "job/coordinates.hpp"

namespace rotorloop::angle {

namespace {

/// The largest value in fixed point, which leaves room for rounding.
constexpr double kFullScale = 0x1p30;

Vector2 in_floats(const PlaneVector& vector) {
  return {static_cast<float>(vector.x), static_cast<float>(vector.y)};
}

/// A power of two, so that multiplying by it rounds nothing.
double scale_for(double largest) {
  return std::exp2(std::floor(std::log2(kFullScale / std::max(largest, 1e-6))));
}

/// Returns the unit.
double to_fixed_point(const std::vector<double>& values, std::vector<std::int32_t>& table) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double scale = scale_for(largest);
  for (const double value : values) table.push_back(static_cast<std::int32_t>(std::llround(value * scale)));
  return 1 / scale;
}

double radians_of(double angle) { return 2 * std::numbers::pi * angle / kAngles; }

/// The links on each side of the middle one are a share of all.
Stretch middle_beads(int slices, double share) {
  constexpr double kNudge = 1e-9;  // It keeps 0.29 * 100 from rounding down to 28.
  const int middle = slices / 2;
  const int reach = std::min(static_cast<int>(share * middle + kNudge), middle - 1);
  return {middle - 1 - reach, middle + 1 + reach};
}

}  // namespace

PointView view_of(const Job& job, const Point& point, const BinCapacities& bins) {
  PointView view;
  view.lines = point.rotors;
  view.slices = point.slices;
  view.thermal = point.ensemble == Ensemble::thermal;
  view.by_slices = Divider(point.slices);
  view.by_half_slices = Divider(point.slices / 2);
  view.bins = bins;
  view.key = random_key(job.seed.value(), point);
  view.warmup = job.warmup.value();
  view.g = point.g;
  view.tau = point.tau();
  const PlaneVector field = RotorPotential(point).field;
  view.field_x = field.x;
  view.field_y = field.y;

  view.is_polarised = RotorPotential(point).polarises();
  view.per_line = 1.0 / point.rotors;

  constexpr double kLeastCorrelatedShare = 0.5;
  view.window = view.correlated = {0, point.slices};
  if (!view.thermal) {
    view.window = middle_beads(point.slices, job.window);
    view.correlated = middle_beads(point.slices, std::max(job.window, kLeastCorrelatedShare));
  }
  const int longest_lag = view.thermal ? point.slices / 2 : view.correlated.end - view.correlated.first - 1;
  while (Lag(view.lags).slices <= longest_lag) ++view.lags;
  view.waves = wave_grid_of(Lattice(point), point.slices);
  return view;
}

PointTables::PointTables(const Point& point, const PointView& view, const LineOrder& order,
                         const Couplings& couplings)
    : view_(view),
      class_starts_(order.class_starts),
      bonds_(couplings, order, view.slices),
      waves_(couplings.lattice(), view.waves, order.rotors) {
  const RotorPotential potential(point);
  const std::vector<OrderingMode> modes = modes_of_order2(point).modes;
  for (int angle = 0; angle < kAngles; ++angle) directions_.push_back(direction_of(angle));
  view_.directions = read_only(directions_);
  view_.class_starts = read_only(class_starts_);
  bonds_.lend_to(view_);
  waves_.lend_to(view_.waves);
  view_.own_coupling = rounded(couplings.own());
  view_.V_scale = static_cast<float>(scale_for(couplings.strength()));
  view_.V_unit = 1.0 / view_.V_scale;
  add_links(potential);
  add_axes(modes, order);
  add_lags();
  add_mirrors(couplings, modes, potential);
  choose_steps(couplings, potential);
}

double PointTables::bytes(const Point& point, const PointView& view, double pairs) {
  constexpr double kLinkBytes = 3 * sizeof(float) * kAngles * kAngles;
  const double phases = view.waves.room + 1.0 * view.waves.count * view.waves.sites;
  return BondTables::bytes(point, pairs) + point.rotors * (2.0 + limits::kOrderingModes) * sizeof(Vector2) +
         phases * (sizeof(Complex) + sizeof(int)) + kLinkBytes;
}

// rho is the sum over the levels of h of exp(-tau e) psi(phi) psi(phi').
void PointTables::add_links(const RotorPotential& potential) {
  // Rounding leaves noise below this share of its largest entry. Such a link gets no weight.
  constexpr double kNoise = 1e-11;
  const RotorLevels levels(potential);
  const Eigen::ArrayXd energies = levels.energies().array() - levels.energies()[0];
  const Eigen::MatrixXd states = levels.on_grid(static_cast<int>(energies.size()), kAngles);
  const bool has_wells = potential.barrier > 0;
  const Eigen::MatrixXd starts = has_wells ? states : states.topRows(1);
  const auto with_power_of_h = [&](int power) -> Eigen::MatrixXd {
    const Eigen::VectorXd weights = energies.pow(power) * (-view_.tau * energies).exp();
    return Eigen::MatrixXd(starts * weights.asDiagonal()) * states.transpose();
  };
  const Eigen::MatrixXd rho = with_power_of_h(0), h_rho = with_power_of_h(1), h2_rho = with_power_of_h(2);
  const double largest = rho.maxCoeff();

  std::vector<double> K, curvature;
  const auto add = [&](int from, int to) {
    const bool has_weight = rho(from, to) > kNoise * largest;
    const double energy = has_weight ? h_rho(from, to) / rho(from, to) : 0;
    link_weights_.push_back(has_weight ? static_cast<float>(rho(from, to) / largest) : 0);
    K.push_back(energy + levels.energies()[0] -
                (potential.at(radians_of(from)) + potential.at(radians_of(to))) / 2);
    curvature.push_back(has_weight ? h2_rho(from, to) / rho(from, to) - energy * energy : 0);
  };
  if (has_wells) {
    view_.link_stride = kAngles;
    view_.link_period = 2 * kAngles * kAngles;
    for (int link = 0; link < kAngles * kAngles; ++link)
      add(std::min(link / kAngles, link % kAngles), std::max(link / kAngles, link % kAngles));
    std::vector<double> wells(kAngles);
    for (int angle = 0; angle < kAngles; ++angle) wells[angle] = potential.at(radians_of(angle));
    view_.well_unit = to_fixed_point(wells, well_energies_);
  } else {
    view_.link_stride = -1;
    view_.link_period = kAngles;
    for (int apart = 0; apart <= kAngles / 2; ++apart) add(0, apart);
    view_.well_unit = 1;
  }
  link_weights_.push_back(1);
  view_.K_unit = to_fixed_point(K, link_K_);
  view_.curvature_unit = to_fixed_point(curvature, link_curvature_);
  view_.link_weights = read_only(link_weights_);
  view_.link_K = read_only(link_K_);
  view_.link_curvature = read_only(link_curvature_);
  view_.well_energies = read_only(well_energies_);
}

void PointTables::add_axes(const std::vector<OrderingMode>& modes, const LineOrder& order) {
  axes_.insert(axes_.end(), view_.lines, {1, 0});
  axes_.insert(axes_.end(), view_.lines, {0, 1});
  double longest = 1;
  for (const OrderingMode& mode : modes) {
    for (const int rotor : order.rotors) {
      axes_.push_back(in_floats(mode[rotor]));
      longest = std::max(longest, std::hypot(mode[rotor].x, mode[rotor].y));
    }
  }
  view_.projections = static_cast<int>(axes_.size()) / view_.lines;
  axes_.resize(axes_.size() + kLinesInStrip);
  view_.axes = read_only(axes_);
  view_.projection_scale = static_cast<float>(scale_for(longest));
  view_.projection_unit = 1.0 / view_.projection_scale;
}

// The squares of the projections add up to N^2 at most. With 21 bits for N, a million such sums fit in 63.
void PointTables::add_lags() {
  constexpr int kAmplitudeBits = 21;
  const double largest_total = 1.0 * view_.lines * view_.projection_scale;
  view_.amplitude_shift = std::max(0, static_cast<int>(std::ceil(std::log2(largest_total))) - kAmplitudeBits);
  const double unit = std::ldexp(view_.projection_unit, view_.amplitude_shift);
  const int times = view_.correlated.end - view_.correlated.first;
  view_.amplitude_weight = unit / times;
  for (int number = 0; number < view_.lags; ++number) {
    const Lag lag(number);
    const int starts = (times - (view_.thermal ? 0 : lag.slices) - 1) / lag.spacing + 1;
    lag_weights_.push_back(unit * unit / starts / view_.lines);
  }
  view_.lag_weights = read_only(lag_weights_);
}

// Any mirror that keeps the wells is valid for clusters. The useful ones reverse as much of the ordering
// modes as any does, and among those leave a cluster the least to feel.
void PointTables::add_mirrors(const Couplings& couplings, const std::vector<OrderingMode>& modes,
                              const RotorPotential& potential) {
  constexpr double kAlike = 1e-9;
  Coupling spread;  // Of the modes' directions.
  for (const OrderingMode& mode : modes) {
    for (const auto& [x, y] : mode) spread = {spread.xx + x * x, spread.xy + x * y, spread.yy + y * y};
  }

  struct Candidate {
    Mirror mirror;
    double reversed, cross_terms;
  };
  std::vector<Candidate> candidates;
  view_.mirrors = potential.barrier > 0 ? potential.wells : kAngles;
  view_.mirror_spacing = kAngles / view_.mirrors;
  for (int angle = 0; angle < kAngles; angle += view_.mirror_spacing) {
    const PlaneVector kept{std::cos(radians_of(angle / 2.0)), std::sin(radians_of(angle / 2.0))};
    const PlaneVector flipped{-kept.y, kept.x};
    double cross_terms = std::abs(couplings.own().between(flipped, kept));
    for (int site = 0; site < couplings.lattice().sites(); ++site) {
      for (const Offset& offset : couplings.offsets_from(site))
        cross_terms += std::abs(offset.coupling.between(flipped, kept));
    }
    const bool has_fields = cross_terms > kAlike || potential.field_strength() > 0;
    candidates.push_back({{angle, in_floats(flipped), has_fields},
                          spread.between(flipped, flipped) / (spread.xx + spread.yy),
                          cross_terms});
  }
  const double most = std::ranges::max(candidates, {}, &Candidate::reversed).reversed;
  std::erase_if(candidates, [&](const Candidate& one) { return one.reversed < most - kAlike; });
  const double least = std::ranges::min(candidates, {}, &Candidate::cross_terms).cross_terms;
  for (const Candidate& one : candidates) {
    if (one.cross_terms <= least + kAlike) mirrors_.push_back(one.mirror);
  }
  view_.cluster_mirrors = read_only(mirrors_);
}

void PointTables::choose_steps(const Couplings& couplings, const RotorPotential& potential) {
  const double tau = view_.tau;
  view_.tau_g = static_cast<float>(tau * view_.g);
  view_.tau_field = in_floats({tau * potential.field.x, tau * potential.field.y});
  // A reflection can turn the largest action into its opposite. No flip_threshold() is beyond ln(2^24).
  constexpr double kLargestThreshold = 17;
  const double largest_action = tau * (view_.g * couplings.strength() + potential.field_strength());
  view_.action_scale = static_cast<float>(scale_for(std::max(kLargestThreshold, 2 * largest_action)));

  // A step is up to so many spreads of a bead, which its links, its well and, roughly, its partners hold in
  // place.
  constexpr double kSpreads = 2.5, kTypicalShare = 0.5;
  const double by_links = view_.slices > 1 ? 1 / tau : 0;
  const double frequency = potential.well_frequency();
  const double stiffness =
      by_links + frequency * std::tanh(tau * frequency / 2) + kTypicalShare * largest_action;
  view_.widest_step =
      static_cast<int>(std::clamp(kSpreads / std::sqrt(stiffness) / radians_of(1), 1.0, kAngles / 2.0));

  // The period keeps clusters to about half the time. Each partner adds to their cost, until at a long range
  // they cost as much as eight sweeps of the rest.
  constexpr int kPartnersForEachSweep = 64, kLongestPeriod = 8;
  view_.least_cluster_period =
      std::min(kLongestPeriod, 1 + view_.bonds / view_.lines / kPartnersForEachSweep);
}

}  // namespace rotorloop::angle
