// The Trotter error grows with the square of the torque on a rotor. So the effective pair has the lattice's
// wells and field, and a bond that holds each of its rotors as stiffly as the ordered lattice does. Its
// relative errors are taken as the lattice's.
#include "angle/trotter_error.hpp"

#include <algorithm>
#include <cmath>

#include "job/cells.hpp"
#include "solvers/small_lattice.hpp"

namespace rotorloop::angle {

namespace {

/// The stiffness is minus the energy of a rotor in the field of its partners, when the lattice is in
/// its ordering mode.
double stiffness_of(const Point& point) {
  constexpr double kMostPlaces = 1000;  // A lattice of this size is enough for that energy.
  int cells = 12;
  while (cells > 2 &&
         sites_in(unit_cell_of(point), std::vector(extent_of(point).size(), cells)) > kMostPlaces)
    cells -= 2;
  const Point small = shrunk(point, cells);
  const Couplings couplings(small);
  const OrderingMode mode = lowest_modes_of(small).modes.front();
  double sum = 0;
  for (int rotor = 0; rotor < small.rotors; ++rotor) {
    sum += couplings.own().between(mode[rotor], mode[rotor]);
    couplings.each_partner(rotor,
                           [&](int other, const Coupling& J) { sum += J.between(mode[rotor], mode[other]); });
  }
  return std::abs(sum) / small.rotors;
}

Point pair_like(const Point& point) {
  if (point.rotors <= 2) return point;
  Point pair = point;
  pair.rotors = 2;
  pair.lattice = kChain;
  pair.cell.reset();
  pair.size.clear();
  pair.filling = 1;
  pair.boundary = Boundary::open;
  pair.boundaries.clear();
  pair.range = 1;
  return pair;
}

class EffectivePair {
 public:
  explicit EffectivePair(const Point& point) : system_(pair_like(point)), rotor_(system_.potential) {
    const double stiffness = stiffness_of(point);
    if (stiffness > 0) bond_scale_ = stiffness / stiffness_of(pair_like(point));
    if (stiffness == 0) system_.g = 0;  // Vacancies have left no pair.
    system_.g *= bond_scale_;

    // Rotors without wells that are held more stiffly than this only librate. The system with g / s^2 and
    // time * s then differs from theirs only in its units.
    constexpr double kStiffest = 10;
    double held = point.g * stiffness + system_.potential.field_strength();
    if (system_.potential.barrier == 0) energy_scale_ = std::max(1.0, std::sqrt(held / kStiffest));
    const double squared = energy_scale_ * energy_scale_;
    system_.g /= squared;
    system_.potential.field = {system_.potential.field.x / squared, system_.potential.field.y / squared};
    held /= squared;

    constexpr double kShareOfPeriod = 0.25, kLeastFrequency = 2;
    short_step_ = kShareOfPeriod /
                  std::max({kLeastFrequency, std::sqrt(2 * held), system_.potential.well_frequency() / 2});
    slow_step_ = 2 * kShareOfPeriod / std::max(kLeastFrequency, std::sqrt(2 * held));
  }

  [[nodiscard]] TimeStepErrors trotter_errors(const Point& point) const {
    // Beyond this beta, only the error of the heat capacity still changes, and in proportion to beta.
    constexpr double kCold = 40;
    const bool thermal = point.ensemble == Ensemble::thermal;
    const double tau = point.tau() * energy_scale_;
    const double slices =
        thermal ? std::min<double>(point.slices, std::ceil(kCold / tau)) : std::ceil(kCold / tau);
    const double beta = slices * tau;
    const auto sum_with = [&](double count) {
      return path_sum({Ensemble::thermal, beta, static_cast<int>(count)}, thermal);
    };

    // Two short steps give the coefficient of the tau^2 law.
    const bool is_short = tau <= short_step_;
    const double fewer = std::ceil(beta / short_step_);
    const Values coarse = sum_with(fewer), fine = sum_with(2 * fewer);
    const Values own = is_short ? Values() : sum_with(slices);

    // The pair reports V without the factor bond_scale_ by which its bond was strengthened. The lattice's V
    // per pair of rotors is therefore bond_scale_ times the pair's.
    const double pairs = point.rotors / static_cast<double>(system_.rotors);
    TimeStepErrors errors;
    const auto add = [&](const char* name, double value_scale, double shift_scale) {
      const double at_coarse = (coarse.at(name) - fine.at(name)) * 4 / 3;
      const double limit = coarse.at(name) - at_coarse;
      const double square_law = at_coarse * std::pow(fewer / slices, 2);
      const double shift = is_short ? square_law : own.at(name) - limit;
      errors[name] = {pairs * shift_scale * shift, pairs * shift_scale * square_law,
                      pairs * value_scale * limit};
    };
    add("K", energy_scale_, energy_scale_);
    add("V", bond_scale_, bond_scale_ / energy_scale_);
    if (thermal) {
      add("heat_capacity", 1, point.beta * energy_scale_ / beta);
      errors["heat_capacity"].value.reset();
    }
    // A shift that is only rounding, as it is without any coupling, is set to 0.
    constexpr double kRounding = 1e-8;
    for (auto& entry : errors) {
      if (std::abs(entry.second.shift) < kRounding * pairs) entry.second.shift = entry.second.square_law = 0;
    }
    return errors;
  }

  /// The largest share by which K, V or the moment misses the ground state, on a PIGS path of this length.
  [[nodiscard]] double shortfall(double beta) const {
    constexpr double kConvergedSlices = 80, kNoticeable = 1e-7;
    const double length = beta * energy_scale_;
    if (length >= kConvergedSlices * slow_step_) return 0;
    const double slices = 2 * std::max(1.0, std::ceil(length / slow_step_ / 2));
    const double step = std::max(length / slices, slow_step_ / 2);
    const double long_slices = 2 * std::ceil(kConvergedSlices * slow_step_ / step);
    const Values found =
        path_sum({Ensemble::ground, std::max(length, kNoticeable), static_cast<int>(slices)}, false);
    const Values limit =
        path_sum({Ensemble::ground, long_slices * step, static_cast<int>(long_slices)}, false);

    const auto moment = [](const Values& values) { return std::hypot(values.at("M"), values.at("My")); };
    const auto share = [](double value, double whole) {
      return std::abs(whole) < kNoticeable ? 0 : std::abs(1 - value / whole);
    };
    return std::max({share(found.at("K"), limit.at("K")), share(found.at("V"), limit.at("V")),
                     share(moment(found), moment(limit))});
  }

 private:
  [[nodiscard]] Values path_sum(const AnglePath& path, bool responses) const {
    // These bases give a Trotter error to a tenth of itself, in some hundredths of a second.
    constexpr PathStates kFree{13, 110}, kInWells{24, 220};
    return angle_path_sum(system_, rotor_, path, system_.potential.barrier > 0 ? kInWells : kFree, responses);
  }

  SmallLattice system_;
  RotorLevels rotor_;
  double bond_scale_ = 1, energy_scale_ = 1;
  double short_step_ = 0;  ///< A time step at which the tau^2 law holds well.
  double slow_step_ = 0;   ///< A time step that resolves all motion but the vibration in a well.
};

}  // namespace

ExpectedErrors expected_errors_of(const Point& point, double window) {
  const EffectivePair pair(point);
  // The edge of the window is as far from an end of the path as the middle of this shorter one.
  return {pair.trotter_errors(point),
          point.ensemble == Ensemble::ground ? pair.shortfall(point.beta * (1 - window)) : 0};
}

}  // namespace rotorloop::angle
