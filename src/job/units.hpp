// From laboratory units to those of the model, in which the rotational constant B is 1.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

/// h c for 1/cm in joules, and the kelvin in 1/cm, from the SI values of h, c and k.
constexpr double kWavenumberJoules = 6.62607015e-34 * 2.99792458e10;
constexpr double kKelvinWavenumbers = 1.380649e-23 / kWavenumberJoules;
/// The energy D^2 / (4 pi eps0 angstrom^3), which is 1e-19 J because 1 D = 1e-18 statC cm.
constexpr double kDipoleWavenumbers = 1e-19 / kWavenumberJoules;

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
