#include "angle/tables.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numbers>
#include <numeric>

#include "job/coordinates.hpp"

namespace rotorloop::angle {

namespace {

/// The largest value in fixed point, which leaves room for rounding.
constexpr double kFullScale = 0x1p30;

template <class T>
ReadOnly<T> read_only(const std::vector<T>& values) {
  return {values.data(), static_cast<int>(values.size())};
}

Vector2 rounded(const PlaneVector& vector) {
  return {static_cast<float>(vector.x), static_cast<float>(vector.y)};
}

Matrix2 rounded(const Coupling& J) {
  return {static_cast<float>(J.xx), static_cast<float>(J.xy), static_cast<float>(J.yy)};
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

/// A rotor owns the bonds that point forward, the short way round. So on a periodic lattice all own as many.
bool owns_bond(const Lattice& lattice, int rotor, int other) {
  const CellIndex from = lattice.cell_of(rotor), to = lattice.cell_of(other);
  for (int direction = 0; direction < 3; ++direction) {
    const int twice = 2 * (to[direction] - from[direction]);
    const int period = lattice.periodic[direction] ? lattice.size[direction] : INT_MAX;
    if (twice != 0 && std::abs(twice) != period) return (twice > 0) == (std::abs(twice) < period);
  }
  return rotor < other;
}

}  // namespace

// Each rotor in turn takes the first colour that none of its partners has.
LineOrder::LineOrder(const Couplings& couplings) : rotors(couplings.lattice().rotors()), class_starts{0} {
  std::vector<int> colours(rotors.size());
  std::vector<int> last_barred_by(rotors.size() + 1, -1);
  for (int rotor = 0; rotor < std::ssize(rotors); ++rotor) {
    couplings.each_partner(rotor, [&](int other, const Coupling& /*coupling*/) {
      if (other < rotor) last_barred_by[colours[other]] = rotor;
    });
    while (last_barred_by[colours[rotor]] == rotor) ++colours[rotor];
    if (colours[rotor] + 1 == std::ssize(class_starts)) class_starts.push_back(0);
    ++class_starts[colours[rotor] + 1];
  }
  std::partial_sum(class_starts.begin(), class_starts.end(), class_starts.begin());
  std::iota(rotors.begin(), rotors.end(), 0);
  std::ranges::stable_sort(rotors, {}, [&](int rotor) { return colours[rotor]; });
}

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

  // The links on each side of the middle one. The nudge keeps 0.29 * 100 from rounding down to 28.
  constexpr double kNudge = 1e-9;
  const int middle = point.slices / 2;
  const int reach = std::min(static_cast<int>(job.window * middle + kNudge), middle - 1);
  view.window = view.thermal ? Stretch{0, point.slices} : Stretch{middle - 1 - reach, middle + 1 + reach};
  return view;
}

PointTables::PointTables(const Point& point, const PointView& view, const LineOrder& order)
    : view_(view), class_starts_(order.class_starts) {
  const Couplings couplings(point);
  const RotorPotential potential(point);
  const Ordering ordering = ordering_of(point);
  for (int angle = 0; angle < kAngles; ++angle) directions_.push_back(direction_of(angle));
  view_.directions = read_only(directions_);
  view_.class_starts = read_only(class_starts_);
  add_bonds(couplings, order);
  if (view_.slices == 1) add_bond_columns();
  add_links(potential);
  add_axes(ordering, order);
  add_mirrors(couplings, ordering, potential);
  choose_steps(couplings, potential);
}

double PointTables::bytes(const Point& point, double pairs) {
  constexpr double kLinkBytes = 3 * sizeof(float) * kAngles * kAngles;
  const int copies_of_bonds = point.slices == 1 ? 3 : 1;
  return copies_of_bonds * 2 * pairs * sizeof(Bond) +
         point.rotors * (sizeof(BondList) + (2.0 + kMostPatterns) * sizeof(Vector2)) + kLinkBytes;
}

void PointTables::add_bonds(const Couplings& couplings, const LineOrder& order) {
  std::vector<int> line_of(view_.lines);
  for (int line = 0; line < view_.lines; ++line) line_of[order.rotors[line]] = line;
  bonds_.reserve(static_cast<std::size_t>(2 * couplings.pairs()));
  for (const int rotor : order.rotors) {
    const auto add = [&](bool owned) {
      couplings.each_partner(rotor, [&](int other, const Coupling& coupling) {
        if (owns_bond(couplings.lattice(), rotor, other) == owned)
          bonds_.push_back({line_of[other] * view_.slices, rounded(coupling)});
      });
      return static_cast<int>(bonds_.size());
    };
    const int first = static_cast<int>(bonds_.size());
    const int first_unowned = add(true);
    bond_lists_.push_back({first, first_unowned, add(false)});
  }
  view_.bond_lists = read_only(bond_lists_);
  view_.bonds = read_only(bonds_);
  view_.own_coupling = rounded(couplings.own());
  view_.V_scale = static_cast<float>(scale_for(couplings.strength()));
  view_.V_unit = 1.0 / view_.V_scale;
}

void PointTables::add_bond_columns() {
  constexpr int kMostColumns = 256, kSpareLines = 64;
  int owned = 0, unowned = 0;
  for (const BondList& list : bond_lists_) {
    owned = std::max(owned, list.first_unowned - list.first);
    unowned = std::max(unowned, list.end - list.first_unowned);
  }
  if (owned + unowned > kMostColumns) return;  // They would double the memory.

  const int height = view_.lines + kSpareLines;
  const std::size_t size = static_cast<std::size_t>(owned + unowned) * height;
  column_partners_.resize(size);
  column_couplings_.resize(3 * size);
  float* const xx = column_couplings_.data();
  for (int line = 0; line < view_.lines; ++line) {
    const BondList list = bond_lists_[line];
    for (int k = list.first; k < list.end; ++k) {
      const std::size_t column = k < list.first_unowned ? k - list.first : owned + k - list.first_unowned;
      const std::size_t at = column * height + line;
      column_partners_[at] = bonds_[k].partner;
      xx[at] = bonds_[k].coupling.xx;
      xx[size + at] = bonds_[k].coupling.xy;
      xx[2 * size + at] = bonds_[k].coupling.yy;
    }
  }
  view_.bond_columns = {owned, owned + unowned, height,       column_partners_.data(),
                        xx,    xx + size,       xx + 2 * size};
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

void PointTables::add_axes(const Ordering& ordering, const LineOrder& order) {
  axes_.insert(axes_.end(), view_.lines, {1, 0});
  axes_.insert(axes_.end(), view_.lines, {0, 1});
  double longest = 1;
  for (const Pattern& pattern : ordering.patterns) {
    for (const int rotor : order.rotors) {
      axes_.push_back(rounded(pattern[rotor]));
      longest = std::max(longest, std::hypot(pattern[rotor].x, pattern[rotor].y));
    }
  }
  view_.projections = static_cast<int>(axes_.size()) / view_.lines;
  axes_.resize(axes_.size() + kLinesInStrip);
  view_.axes = read_only(axes_);
  view_.projection_scale = static_cast<float>(scale_for(longest));
  view_.projection_unit = 1.0 / view_.projection_scale;
}

// Any mirror that keeps the wells is valid for clusters. The useful ones reverse as much of the ordering
// patterns as any does, and among those leave a cluster the least to feel.
void PointTables::add_mirrors(const Couplings& couplings, const Ordering& ordering,
                              const RotorPotential& potential) {
  constexpr double kAlike = 1e-9;
  Coupling spread;  // Of the patterns' directions.
  for (const Pattern& pattern : ordering.patterns) {
    for (const auto& [x, y] : pattern) spread = {spread.xx + x * x, spread.xy + x * y, spread.yy + y * y};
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
    candidates.push_back({{angle, rounded(flipped), has_fields},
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
  view_.tau_field = rounded(PlaneVector{tau * potential.field.x, tau * potential.field.y});
  // A reflection can turn the largest action into its opposite. No flip_barrier() is beyond ln(2^24).
  constexpr double kLargestBarrier = 17;
  const double largest_action = tau * (view_.g * couplings.strength() + potential.field_strength());
  view_.action_scale = static_cast<float>(scale_for(std::max(kLargestBarrier, 2 * largest_action)));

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
      std::min(kLongestPeriod, 1 + view_.bonds.size / view_.lines / kPartnersForEachSweep);
}

}  // namespace rotorloop::angle
