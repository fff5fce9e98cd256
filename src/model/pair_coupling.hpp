// The coupling J of two rotors, whose energy is n . J n' with n = (cos phi, sin phi).
#pragma once

#include "core/geometry.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {

/// A vector in the plane in which the rotors turn.
struct PlaneVector {
  double x = 0, y = 0;
};

/// A symmetric matrix J.
struct Coupling {
  double xx = 0, xy = 0, yy = 0;

  static Coupling isotropic(double value) { return {value, 0, value}; }
  /// (a b^T + b a^T) / 2, for the parts of a and b that lie in the plane.
  static Coupling product(const Position& a, const Position& b) {
    return {a[0] * b[0], (a[0] * b[1] + a[1] * b[0]) / 2, a[1] * b[1]};
  }

  [[nodiscard]] double between(const PlaneVector& one, const PlaneVector& other) const {
    return one.x * (xx * other.x + xy * other.y) + one.y * (xy * other.x + yy * other.y);
  }
  /// The largest |n . J n'| for any two unit vectors.
  [[nodiscard]] double norm() const { return std::abs(xx + yy) / 2 + std::hypot((xx - yy) / 2, xy); }
  [[nodiscard]] Coupling times(double factor) const { return {xx * factor, xy * factor, yy * factor}; }

  Coupling& operator+=(const Coupling& other) { return *this = *this + other; }
  Coupling operator+(const Coupling& other) const { return {xx + other.xx, xy + other.xy, yy + other.yy}; }
};

/// J from its two ingredients, 1/r^3 and s s^T/r^5, or from their sums over many images.
inline Coupling coupling_from(double inverse_cube, const Coupling& along_separation,
                              Interaction interaction) {
  if (interaction == Interaction::xy) return Coupling::isotropic(-inverse_cube);
  return Coupling::isotropic(inverse_cube) + along_separation.times(-3);
}

inline Coupling coupling_across(const Position& separation, Interaction interaction) {
  const double square = inner(separation, separation);
  const double inverse_cube = 1 / (square * std::sqrt(square));
  return coupling_from(inverse_cube, Coupling::product(separation, separation).times(inverse_cube / square),
                       interaction);
}

}  // namespace rotorloop
