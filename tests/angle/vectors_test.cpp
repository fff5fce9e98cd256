// The tuned CPU sweep of the angle basis against the reference, with every instruction set.
#include <hwy/targets.h>
#include "angle/replica.hpp"
#include "angle/samplers.hpp"
#include "angle/simulation.hpp"
#include "angle/sweeper.hpp"
#include "devices/vector_targets.hpp"
#include "support/helpers.hpp"

namespace rotorloop::angle {

TEST(AngleSweeps, WithEveryInstructionSetAreThePlainOnes) {
  for (const std::string words :
       {"lattice=square size=5x4 boundary=periodic g=0.4 slices=6 beta=2 window=0.5",
        "lattice=triangular size=3x3 boundary=periodic,open range=2 g=0.5 temperature=0.5 slices=7",
        "lattice=triangular size=3x3 range=2 g=0.5 field=0.3 field_angle=20 temperature=0.5 slices=7",
        "lattice=cubic size=3x2x2 range=all g=1 barrier=5 wells=3 temperature=1 slices=70",
        "lattice=cubic size=11x10x10 interaction=xy g=1 temperature=2 slices=1 boundary=periodic",
        "lattice=square size=17x17 range=all g=1 temperature=2 slices=1",
        "lattice=honeycomb size=3x2 range=all boundary=periodic filling=0.7 g=1 temperature=1 slices=8",
        "rotors=1 g=1 field=1 temperature=1 slices=1",
        "rotors=3 g=0.5 barrier=5 wells=3 field=0.1 beta=1 slices=70",
        "lattice=honeycomb size=1x2 boundary=periodic range=3 g=1 temperature=1 slices=2",
        "rotors=3 tilt=90 g=2 beta=60 slices=600"}) {
    const Job job = job_of(words + " basis=angle warmup=4");
    const AngleSimulation simulation(job, points_of(job).front(), bin_capacities_for(1));
    const auto tables = simulation.make_tables({});
    const PointView& view = as_angle(*tables).view();
    const auto swept_by = [&](Sweeper& sweeper) {
      AngleReplica replica = as_angle(*simulation.start(*tables, 0, nullptr));
      sweeper.take_up(as_angle(*tables), replica.view());
      for (int sweep = 0; sweep < 12; ++sweep) sweeper.sweep(view, replica.view());
      return replica;
    };

    const AngleReplica expected = swept_by(*make_reference_sweeper());
    for (const VectorTarget& target : vector_targets()) {
      hwy::SetSupportedTargetsForTest(target.id);
      const AngleReplica found = swept_by(*make_vector_sweeper());
      EXPECT_TRUE(found.path == expected.path && found.series == expected.series &&
                  found.counts == expected.counts && found.state == expected.state)
          << target.name << ": " << words;
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(AngleSweeps, ThatAreLongAreGivenUpWithoutATrace) {
  const Job job = job_of("lattice=square size=16x16 range=all g=0.3 temperature=1 slices=112 warmup=0");
  const AngleSimulation simulation(job, points_of(job).front(), bin_capacities_for(1));
  const auto tables = simulation.make_tables({});
  const AngleReplica start = as_angle(*simulation.start(*tables, 0, nullptr));
  AngleReplica replica = start;
  std::stop_source interruption;
  interruption.request_stop();
  Batch batch{&simulation, tables, {&replica}, 1, interruption.get_token()};
  const std::unique_ptr<Sampler> sampler = make_cpu_sampler(1);
  sampler->load(batch);
  sampler->advance(0);
  EXPECT_TRUE(replica.state == start.state && replica.path == start.path && replica.counts == start.counts);
}

}  // namespace rotorloop::angle
