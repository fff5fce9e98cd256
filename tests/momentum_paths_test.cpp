// The geometry, and the fast forms of each update against the plain ones.
#include <fmt/format.h>
#include <hwy/targets.h>

#include <random>
#include <set>

#include "core/vector_random.hpp"
#include "devices/vector_targets.hpp"
#include "job/limits.hpp"
#include "momentum/cluster_loops/update.hpp"
#include "momentum/cluster_loops/weights.hpp"
#include "momentum/directed_loops/bulk_walker.hpp"
#include "momentum/directed_loops/interleaved.hpp"
#include "momentum/directed_loops/packed_path.hpp"
#include "momentum_helpers.hpp"

namespace rotorloop::momentum {
namespace {

void check_colours(const Grid& grid) {
  std::set<std::pair<int, int>> seen;
  for (int colour = 0; colour < grid.colours(); ++colour) {
    const ColourClass loops = ColourClass(grid, colour);
    std::set<std::pair<int, int>> written, read;
    each_cluster_loop(loops, [&](int instant, int rotor, int slot) {
      const auto bead = [&](int up, int across) {
        return std::pair(grid.wrap_instant(instant + up), grid.wrap_rotor(rotor + across));
      };
      ASSERT_TRUE(seen.insert({instant, rotor}).second && (instant + rotor) % 2 == 1 &&
                  rotor < grid.bonds() && slot < loops.slots());
      ASSERT_TRUE(grid.thermal ? instant < grid.instants : instant >= 1 && instant <= grid.layers() - 2);
      for (const auto& corner : {bead(0, 0), bead(0, 1), bead(1, 0), bead(1, 1)})
        ASSERT_TRUE(written.insert(corner).second);
      read.insert({bead(-1, 0), bead(-1, 1), bead(2, 0), bead(2, 1), bead(0, -1), bead(1, -1), bead(0, 2),
                   bead(1, 2)});
    });
    for (const auto& bead : written) ASSERT_FALSE(read.contains(bead));
  }
  ASSERT_EQ(seen.size(), grid.cluster_loops());
}

constexpr std::array kShapes{"rotors=2 g=1 slices=6 beta=3",
                             "rotors=151 g=2 slices=48",
                             "rotors=37 g=30 mmax=9 slices=8 beta=2",
                             "rotors=6 g=2 boundary=periodic ensemble=thermal slices=2 beta=0.5",
                             "rotors=100 g=1 mmax=2 boundary=periodic",
                             "rotors=4001 g=1 ensemble=thermal slices=4 beta=1",
                             "rotors=7 g=3 mmax=1 ensemble=thermal slices=6 beta=2",
                             "rotors=18 g=1 slices=10 beta=3 window=0.5"};

void update_plainly(const PointTables& tables, const ReplicaView& replica, int colour) {
  update_class_plainly(tables.view(), replica, colour);
}

/// The replicas after three sweeps. sample(views, driver) is called with new stints until they are there.
template <class Sample>
std::vector<MomentumReplica> after_stints(const TunedPoint& point, int count, double seconds,
                                          const Sample& sample) {
  constexpr std::uint64_t kSweeps = 3;
  std::vector<MomentumReplica> replicas;
  for (int k = 0; k < count; ++k) replicas.emplace_back(point.replica(k)).state.loop_rate = 40 * kRatePeriod;
  replicas.back().state.draws = kDrawsInEpoch - 77;
  std::vector<ReplicaView> views(count);
  std::ranges::transform(replicas, views.begin(), &MomentumReplica::view);
  while (!views.empty()) {
    SweepDriver driver(point.tables, update_plainly, kSweeps, seconds);
    sample(views, driver);
    std::erase_if(views, [](const ReplicaView& view) { return view.state->sweep == kSweeps; });
  }
  return replicas;
}

bool same(const MomentumReplica& a, const MomentumReplica& b) {
  return a.storage == b.storage && a.counts == b.counts && a.series == b.series &&
         a.state.total_steps == b.state.total_steps;
}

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

TEST(Grid, ColourClassesHoldEachLoopOnceAndNoConflictAcrossEitherSeam) {
  for (int rotors = 2; rotors <= 19; ++rotors) {
    for (int slices = 2; slices <= 10; slices += 2) {
      for (int kind = 0; kind < (rotors >= 4 && rotors % 2 == 0 ? 4 : 2); ++kind) {
        SCOPED_TRACE(testing::Message() << rotors << " rotors, " << slices << " slices, kind " << kind);
        check_colours(Grid(rotors, slices, kind % 2 != 0, kind >= 2));
      }
    }
  }
  EXPECT_EQ(Grid(150, 40, false, false).cluster_loops(), 5811);
}

TEST(Grid, SingleBeadUpdatesLeaveParityStuckAndLoopsFreeIt) {
  const TunedPoint point("rotors=4 g=2 slices=8 beta=4");
  const PointView& view = point.view;
  MomentumReplica replica = point.replica(0);
  int odd_beads = 0, allowed_moves = 0;
  for (int sweep = 0; sweep < 50; ++sweep, ++replica.state.sweep) {
    for (int colour = 0; colour < 4; ++colour) {
      update_class_plainly(view, replica.view(), colour);
      each_cluster_loop(ColourClass(view.grid, colour), [&](int instant, int rotor, int /*slot*/) {
        const LoopBeads beads(view.grid, replica.path(), instant, rotor);
        odd_beads += beads.corners().a & 1;
        for (const int change : {-3, -2, -1, 1, 2, 3}) {
          Corners moved = beads.corners();
          moved.a += change;
          const bool allowed =
              std::ranges::min(loop_weights(point.tables.bond(), beads.environment(), moved)) > 0;
          ASSERT_FALSE(allowed && change % 2 != 0);
          allowed_moves += allowed ? 1 : 0;
        }
      });
    }
  }
  EXPECT_GT(allowed_moves, 0);
  EXPECT_GT(odd_beads, 0);
}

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

// A stint of no time ends after a few thousand steps, with its loops open.
TEST(DirectedLoops, InterleavedAndCarriedOverTheyAreThePlainOnes) {
  for (const char* shape : kShapes) {
    for (const std::string updates : {"updates=directed", "updates=both"}) {
      const TunedPoint point(updates + " warmup=0 " + shape);
      const PointView& view = point.view;
      const auto plainly = [&](std::span<const ReplicaView> views, SweepDriver& driver) {
        driver.sample_alone(views[0], [&](int steps) { walk(view, views[0], TabulatedExits{}, steps); });
      };
      const auto through_the_bulk = [&](std::span<const ReplicaView> views, SweepDriver& driver) {
        driver.sample_alone(views[0], [&](int /*steps*/) {
          int budget = 7;
          walk_through_bulk(view, views[0], budget);
        });
      };
      for (const int count : {1, static_cast<int>(kInterleaved)}) {
        SCOPED_TRACE(testing::Message() << shape << ", " << updates << ", " << count << " replicas");
        const auto plain = after_stints(point, count, 1e9, plainly);
        EXPECT_TRUE(std::ranges::equal(after_stints(point, count, 0, through_the_bulk), plain, same));
        for (const double seconds : {0.0, 1e9})
          EXPECT_TRUE(
              std::ranges::equal(after_stints(point, count, seconds, sample_interleaved), plain, same));
      }
    }
  }
}

TEST(DirectedLoops, APathTooLargeToPackIsWalkedInPlace) {
  const TunedPoint point("rotors=4200 g=0.2 slices=2100 beta=500 updates=directed warmup=0");
  const PointView& view = point.view;
  ASSERT_FALSE(interleaves(view));
  MomentumReplica plain = point.replica(0);
  plain.state.loop_rate = 40 * kRatePeriod;
  MomentumReplica tuned = plain;
  ASSERT_TRUE(walk(view, plain.view(), TabulatedExits{}, 1 << 30));
  ASSERT_GT(plain.state.steps(), 1024);
  Batch batch = point.batch(tuned, 1);
  const auto sampler = make_cpu_sampler(1);
  sampler->load(batch);
  while (!batch.reached_goal()) sampler->advance(1);
  EXPECT_TRUE(tuned.storage == plain.storage);
  EXPECT_EQ(tuned.state.total_steps, plain.state.steps());
}

}  // namespace rotorloop::momentum
