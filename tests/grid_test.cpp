// The geometry, and the fast forms of each update against the plain ones.
#include <hwy/targets.h>

#include <set>

#include "backend/interleaved_loops.hpp"
#include "helpers.hpp"
#include "sampling/directed_loop.hpp"
#include "sampling/simd.hpp"

namespace rotorloop {
namespace {

void check_colours(const Grid& grid) {
  std::set<std::pair<int, int>> seen;
  for (int colour = 0; colour < grid.colours(); ++colour) {
    const ColourClass loops = grid.colour_class(colour);
    std::set<std::pair<int, int>> written, read;
    each_loop(loops, [&](int bead, int rotor, int slot) {
      const auto site = [&](int up, int across) {
        return std::pair(grid.wrap_bead(bead + up), grid.wrap_rotor(rotor + across));
      };
      ASSERT_TRUE(seen.insert({bead, rotor}).second && (bead + rotor) % 2 == 1 && rotor < grid.bonds() &&
                  slot < loops.slots());
      ASSERT_TRUE(grid.thermal ? bead < grid.beads : bead >= 1 && bead <= grid.layers() - 2);
      for (const auto& corner : {site(0, 0), site(0, 1), site(1, 0), site(1, 1)})
        ASSERT_TRUE(written.insert(corner).second);
      read.insert({site(-1, 0), site(-1, 1), site(2, 0), site(2, 1), site(0, -1), site(1, -1), site(0, 2),
                   site(1, 2)});
    });
    for (const auto& site : written) ASSERT_FALSE(read.contains(site));
  }
  ASSERT_EQ(seen.size(), grid.loops());
}

constexpr std::array kShapes{"rotors=2 g=1 slices=6 beta=3",
                             "rotors=151 g=2 slices=48",
                             "rotors=37 g=30 mmax=9 slices=8 beta=2",
                             "rotors=6 g=2 boundary=periodic ensemble=thermal slices=2 beta=0.5",
                             "rotors=100 g=1 mmax=2 boundary=periodic",
                             "rotors=4001 g=1 ensemble=thermal slices=4 beta=1"};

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
  EXPECT_EQ(Grid(150, 40, false, false).loops(), 5811);
}

TEST(Grid, SingleSiteUpdatesLeaveParityStuckAndLoopsFreeIt) {
  const Job job = job_of("rotors=4 g=2 slices=8 beta=4");
  const Tables tables(job, points_of(job).front(), TableSet::tuned, 1);
  const PointView& view = tables.view();
  Replica replica(view, 0);
  int odd_sites = 0, allowed_moves = 0;
  for (int sweep = 0; sweep < 50; ++sweep, ++replica.cursor.sweep) {
    for (int colour = 0; colour < 4; ++colour) {
      update_class_plain(view, replica.view(), colour);
      each_loop(view.grid.colour_class(colour), [&](int bead, int rotor, int /*slot*/) {
        const LoopSites sites(view.grid, replica.path(), bead, rotor);
        odd_sites += sites.corners().a & 1;
        for (const int change : {-3, -2, -1, 1, 2, 3}) {
          Corners moved = sites.corners();
          moved.a += change;
          const bool allowed = std::ranges::min(loop_weights(tables.model(), sites.environment(), moved)) > 0;
          ASSERT_FALSE(allowed && change % 2 != 0);
          allowed_moves += allowed ? 1 : 0;
        }
      });
    }
  }
  EXPECT_GT(allowed_moves, 0);
  EXPECT_GT(odd_sites, 0);
}

TEST(Simd, EveryTargetMakesThePhiloxStream) {
  for (const SimdTarget& target : simd_targets()) {
    hwy::SetSupportedTargetsForTest(target.id);
    const Stream stream(0x123456789ABCDEF, 7, (std::uint64_t{1} << 40) + 3, Purpose::directed, 0);
    std::array<std::uint16_t, 512> draws{};
    fill_draws_simd(stream, 1001, 64, draws.data());
    for (int k = 0; k < 512; ++k) ASSERT_EQ(draws[k], slot_bits(stream(1001 + k / 8), k % 8)) << target.name;
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Simd, EveryTargetUpdatesAPathAsThePlainFormDoes) {
  for (const char* shape : kShapes) {
    const Job job = job_of(shape);
    const Tables tables(job, points_of(job).front(), TableSet::tuned, 2);
    const PointView& view = tables.view();
    const auto after_sweeps = [&](const auto& update) {
      Replica replica(view, 3);
      randomise_path(tables.model(), view, replica);
      for (int k = 0; k < 40; ++k, ++replica.cursor.sweep)
        update(view, replica.view(), k % view.grid.colours());
      return replica.storage;
    };
    const auto plain = after_sweeps(update_class_plain);
    for (const SimdTarget& target : simd_targets()) {
      hwy::SetSupportedTargetsForTest(target.id);
      EXPECT_TRUE(after_sweeps(update_class_simd) == plain) << shape << " on " << target.name;
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(DirectedLoops, InterleavedAndCarriedOverTheyAreThePlainOnes) {
  for (const char* shape : kShapes) {
    const Job job = job_of(std::string("updates=directed warmup=0 ") + shape);
    const Tables tables(job, points_of(job).front(), TableSet::tuned, 2);
    const PointView& view = tables.view();
    std::vector<Replica> plain;
    for (int k = 0; k < 3; ++k) plain.emplace_back(view, k).cursor.loop_rate = 40 * kRatePeriod;
    plain[2].cursor.draws = kDrawsInEpoch - 77;
    std::vector<Replica> interleaved = plain, carried = plain;
    for (Replica& replica : plain) ASSERT_TRUE(walk(view, replica.view(), TabulatedExits{}, 1 << 30));
    for (Replica& replica : carried) {
      for (int budget = 7; !walk_with_tables(view, replica.view(), budget);) budget = 7;
    }
    std::vector<Chain> chains;
    chains.reserve(interleaved.size());
    for (Replica& replica : interleaved) chains.push_back({&tables, replica.view(), 1});
    while (!chains.empty()) {
      walk_interleaved(chains);
      std::erase_if(chains, [&](const Chain& chain) { return Walker(view, chain.replica).finished(); });
    }
    for (int k = 0; k < 3; ++k) {
      for (const Replica* other : {&interleaved[k], &carried[k]}) {
        EXPECT_TRUE(other->storage == plain[k].storage && other->counts == plain[k].counts &&
                    other->cursor.draws == plain[k].cursor.draws)
            << shape;
      }
    }
  }
}

}  // namespace rotorloop
