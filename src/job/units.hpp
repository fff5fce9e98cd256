// From laboratory units to those of the model, in which the rotational constant B is 1.
#pragma once

#include "job/values.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {

/// h c for 1/cm in joules, and the kelvin in 1/cm, from the SI values of h, c and k.
constexpr double kWavenumberJoules = 6.62607015e-34 * 2.99792458e10;
constexpr double kKelvinWavenumbers = 1.380649e-23 / kWavenumberJoules;
/// The energy D^2 / (4 pi eps0 angstrom^3), which is 1e-19 J because 1 D = 1e-18 statC cm.
constexpr double kDipoleWavenumbers = 1e-19 / kWavenumberJoules;

// How the units of the options are written. The two A with a ring differ only in their code.

inline Unit wavenumbers() {
  return {"1/cm", {"cm_1", "cm^_1", "cm**_1", "cm^{_1}", "cm\u207B\u00B9", "1/cm", "/cm", "wavenumbers"}};
}
inline Unit debye() { return {"debye (D)", {"d", "debye"}}; }
inline Unit angstrom() {
  return {
      "angstrom (A)",
      {"a", "\u00C5", "\u212B", "ang", "angstrom", "angstroms", "\u00E5ngstr\u00F6m", "\u00C5ngstr\u00F6m"}};
}
inline Unit kelvin() {
  return {"kelvin (K) with --rotational-constant, and otherwise in units of B", {"k", "kelvin"}};
}

/// g for the job's dipole and rotational constant, at a spacing in angstrom.
inline double coupling_at(const Job& job, double spacing) {
  const double dipole = job.dipole.value();
  return kDipoleWavenumbers * dipole * dipole /
         (spacing * spacing * spacing * job.rotational_constant.value());
}

/// Either one from the other. The temperature is in kelvin if the job has a rotational constant.
inline double beta_or_temperature(const Job& job, double other) {
  return job.rotational_constant ? *job.rotational_constant / (kKelvinWavenumbers * other) : 1 / other;
}

}  // namespace rotorloop
