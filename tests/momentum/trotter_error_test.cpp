// The estimate of the Trotter error against exact path sums.
#include "momentum/trotter_error.hpp"
#include "solvers/solvers.hpp"
#include "support/helpers.hpp"

namespace rotorloop {

SLOW_TEST(TimeStep, IsEstimatedToWithinAHalf) {
  for (const char* words :
       cases({"rotors=2 g=0.02 slices=24", "rotors=5 mmax=2 g=0.45 slices=24",
              "rotors=5 mmax=3 g=1.5 beta=4 slices=12", "rotors=2 mmax=12 g=200 beta=1 slices=30",
              "rotors=4 mmax=5 g=10 beta=1.5 slices=8 boundary=periodic",
              "rotors=3 mmax=2 g=30 beta=2 slices=40",
              "rotors=6 mmax=2 g=0.8 beta=6 slices=12 boundary=periodic", "rotors=3 g=1 beta=0.5 slices=2",
              "rotors=3 mmax=3 g=0.5 temperature=0.5 slices=4", "rotors=3 mmax=3 g=3 temperature=1 slices=6",
              "rotors=4 mmax=2 g=1 temperature=0.2 slices=10 boundary=periodic"},
             2)) {
    Point point = points_of(job_of(words)).front();
    const TimeStepErrors errors = momentum::trotter_errors(point);
    const auto path_sum = [&] {
      return point.ensemble == Ensemble::ground ? ground_path_sum(point, Decomposition::bond)
                                                : thermal_path_sum(point, Decomposition::bond, true);
    };
    const Values coarse = path_sum();
    point.slices *= 6;
    const Values fine = path_sum();
    for (const auto& [name, error] : errors) {
      if (name == "V") continue;  // Its error is many times smaller.
      EXPECT_NEAR(std::log(error.shift / (coarse.at(name) - fine.at(name))), 0, std::log(1.5))
          << name << " of " << words;
    }
    EXPECT_NEAR(errors.at("K").value.value() / fine.at("K"), 1, 0.3) << words;
  }
}

}  // namespace rotorloop
