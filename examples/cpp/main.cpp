// Samples the paper's chain through the C++ API, and prints K and its error.
#include <cstdio>
#include <rotorloop/rotorloop.hpp>

int main() try {
  rotorloop::Job job;
  job.rotors = {150};
  job.g = {0.5};
  job.sweeps = 4000;
  job.seed = 1;
  job.save = false;
  const rotorloop::Observable K = rotorloop::run(job).points[0].observables.at("K");
  std::printf("%g %g\n", K.mean.value(), K.error.value());
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
