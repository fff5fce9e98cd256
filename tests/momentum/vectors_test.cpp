// The vector code of the momentum basis against its plain form, with every instruction set.
#include <fmt/format.h>
#include <hwy/targets.h>
#include <random>
#include "core/vector_random.hpp"
#include "devices/vector_targets.hpp"
#include "job/limits.hpp"
#include "momentum/cluster_loops/update.hpp"
#include "momentum/directed_loops/packed_path.hpp"
#include "support/momentum_helpers.hpp"

namespace rotorloop::momentum {
namespace {

/// Packs a path that has each pair of neighbouring m below the least, the greatest and random pairs.
void check_packing(int mmax, std::mt19937& random) {
  const int states = 2 * mmax + 1;
  const MomentumSimulation simulation = simulation_of(fmt::format(
      "g=1 updates=directed ensemble=thermal slices=4 mmax={} rotors={}", mmax, 2 * states * states + 1));
  const PointView& view = simulation.view();
  const Grid& grid = view.grid;
  MomentumReplica given(view, simulation.layout(), 0), returned = given;
  const auto bead = [&](int instant, int rotor) -> Bead& {
    return given.path()[instant * grid.pitch + rotor];
  };
  for (int rotor = 0; rotor < grid.rotors; ++rotor) {
    const int pair = rotor / 2;
    for (int instant = 0; instant < grid.instants; instant += 2)
      bead(instant, rotor) = static_cast<Bead>((rotor % 2 == 0 ? pair / states : pair) % states - mmax);
    bead(1, rotor) = static_cast<Bead>(-mmax);
    bead(3, rotor) = static_cast<Bead>(mmax);
    for (const int instant : {5, 7})
      bead(instant, rotor) = static_cast<Bead>(static_cast<int>(random() % states) - mmax);
  }
  PackedPath packed(view);
  packed.pack(given.path(), {});
  for (int layer = 0; layer < grid.layers(); ++layer) {
    for (int bond = layer % 2; bond < grid.bonds(); bond += 2) {
      for (int k = 0; k < 4; ++k)
        ASSERT_EQ(packed.corner(*packed.at(layer, bond), k),
                  bead(grid.wrap_instant(layer + k / 2), bond + k % 2));
    }
  }
  packed.unpack(returned.path(), {});
  ASSERT_TRUE(returned.storage == given.storage);
}

}  // namespace

// Under emulation, the others would pass just as well if the processor's own targets were missing.
TEST(Simd, HasTheTargetsThatAreExpected) {
  std::string names = " ";
  for (const VectorTarget& target : vector_targets()) names += target.name + " ";
  EXPECT_NE(names, " ");
  const char* const expected = std::getenv("ROTORLOOP_TARGETS");
  for (const std::string_view name : split(expected != nullptr ? expected : "", ','))
    EXPECT_MENTIONS(names, std::string(name) + " ");
}

TEST(Simd, EveryTargetMakesThePhiloxStream) {
  for (const VectorTarget& target : vector_targets()) {
    hwy::SetSupportedTargetsForTest(target.id);
    const Stream stream(0x123456789ABCDEF, 7, (std::uint64_t{1} << 40) + 3,
                        stream_label(Purpose::directed, 0));
    std::array<std::uint16_t, 512> draws{};
    fill_short_draws(stream, 1001, 64, draws.data());
    for (int k = 0; k < 512; ++k) ASSERT_EQ(draws[k], stream(1001 + k / 8).short_draw(k % 8)) << target.name;
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Simd, EveryTargetUpdatesAPathAsThePlainFormDoes) {
  for (const char* shape : kShapes) {
    const TunedPoint point(shape);
    const PointView& view = point.view;
    const auto after_sweeps = [&](const auto& update) {
      MomentumReplica replica = point.replica(3);
      randomise_path(point.tables, replica);
      for (int k = 0; k < 40; ++k, ++replica.state.sweep)
        update(view, replica.view(), k % view.grid.colours());
      return replica.storage;
    };
    const auto plain = after_sweeps(update_class_plainly);
    for (const VectorTarget& target : vector_targets()) {
      hwy::SetSupportedTargetsForTest(target.id);
      EXPECT_TRUE(after_sweeps(update_class_by_vectors) == plain) << shape << " on " << target.name;
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(Simd, EveryTargetPacksAndUnpacksAPathAtEveryMmax) {
  std::mt19937 random(1);
  for (const VectorTarget& target : vector_targets()) {
    hwy::SetSupportedTargetsForTest(target.id);
    for (int mmax = 1; mmax <= limits::kMmax; ++mmax) {
      SCOPED_TRACE(testing::Message() << "mmax " << mmax << " on " << target.name);
      check_packing(mmax, random);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace rotorloop::momentum
