// The arithmetic and the updates of the angle basis, exactly.
#include <hwy/targets.h>

#include <numbers>
#include <random>
#include <tuple>

#include "angle/replica.hpp"
#include "angle/simulation.hpp"
#include "angle/sweeper.hpp"
#include "devices/vector_targets.hpp"
#include "helpers.hpp"

namespace rotorloop::angle {
namespace {

using Path = std::vector<Angle>;

/// One of the random words of a sweep.
struct WordPlace {
  int sublattice, bead, word;
  bool operator<(const WordPlace& other) const {
    return std::tie(sublattice, bead, word) < std::tie(other.sublattice, other.bead, other.word);
  }
};

/// Streams whose words are 0 but for those that a test chooses. A word of 0 ties nothing, and takes any step
/// or flip.
struct ChosenStreams {
  const std::map<WordPlace, std::uint32_t>* words;

  auto operator()(const PointView& /*view*/, const ReplicaView& /*replica*/, Purpose /*purpose*/,
                  int sublattice = 0) const {
    return [chosen = words, sublattice](int bead) {
      const auto at = [&](int word) {
        return chosen->contains({sublattice, bead, word}) ? chosen->at({sublattice, bead, word}) : 0;
      };
      return RandomBits{at(0), at(1), at(2), at(3)};
    };
  }
};

/// The probabilities with which the real phases take one path to others. A word decides by lying above or
/// below a threshold, which bisection finds.
class Transitions {
 public:
  explicit Transitions(const std::string& job_words)
      : job_(job_of(job_words + " basis=angle")),
        point_(points_of(job_).front()),
        simulation_(job_, point_, bin_capacities_for(1)),
        tables_(simulation_.make_tables({})),
        view(static_cast<const PointTables&>(*tables_).view()),
        replica(view, simulation_.layout(), 0) {
    sweeper_.take_up(view, replica.view());
  }

  std::map<Path, double> from(const Path& path, const std::vector<Phase>& phases,
                              const std::vector<WordPlace>& places, std::uint32_t low_bits = 0) {
    std::map<Path, double> ends;
    // What can be seen of the decisions: the path, and which beads were tied together.
    const auto outcome = [&] {
      replica.path = path;
      const PhaseWorker<SerialPhases, ChosenStreams> worker(view, replica.view(), sweeper_.scratch(), 0, 1,
                                                            {&words});
      for (const Phase& phase : phases) worker.run(phase);
      const std::int32_t* const parents = sweeper_.scratch().parents;
      const bool has_ties = phases.size() > 1;
      return std::pair(replica.path,
                       std::vector(parents, parents + (has_ties ? items_of(view, phases.back()) : 0)));
    };
    const std::function<void(std::size_t, double)> branch = [&](std::size_t k, double probability) {
      if (k == places.size()) {
        ends[outcome().first] += probability;
        return;
      }
      const auto outcome_at = [&](std::uint32_t draw) {
        words[places[k]] = draw << (32 - kMantissaBits) | low_bits;
        return outcome();
      };
      constexpr std::uint32_t kDraws = 1 << kMantissaBits;
      const auto lowest = outcome_at(0);
      std::uint32_t same = outcome_at(kDraws - 1) == lowest ? kDraws - 1 : 0, other = kDraws;
      while (other - same > 1) (outcome_at((same + other) / 2) == lowest ? same : other) = (same + other) / 2;
      for (const auto& [draw, share] : {std::pair{0U, other}, {kDraws - 1, kDraws - other}}) {
        if (share == 0) continue;
        outcome_at(draw);
        branch(k + 1, probability * share / kDraws);
      }
      words.erase(places[k]);
    };
    branch(0, 1);
    return ends;
  }

  /// From the model in doubles, and not from the sampler's tables.
  [[nodiscard]] double weight(const Path& path) const {
    const Couplings couplings(point_);
    const RotorPotential potential(point_);
    const std::vector<int> rotors = LineOrder(point_).rotors;
    const auto angle_of = [&](int rotor, int t) {
      return path[(std::ranges::find(rotors, rotor) - rotors.begin()) * view.slices + t];
    };
    const auto n = [&](int rotor, int t) {
      const double phi = 2 * std::numbers::pi * angle_of(rotor, t) / kAngles;
      return PlaneVector{std::cos(phi), std::sin(phi)};
    };
    double weight = 1;
    for (const int rotor : rotors) {
      for (int t = 0; t < view.slices; ++t) {
        const PlaneVector own = n(rotor, t);
        double V = couplings.own().between(own, own) / 2;
        couplings.each_partner(rotor,
                               [&](int other, const Coupling& J) { V += J.between(own, n(other, t)) / 2; });
        weight *=
            std::exp(-point_.tau() * (point_.g * V - potential.field.x * own.x - potential.field.y * own.y));
        if (view.previous(t) >= 0)
          weight *= (states_.row(angle_of(rotor, t)).array() * decay_ *
                     states_.row(angle_of(rotor, view.previous(t))).array())
                        .sum();
      }
    }
    return weight;
  }

 private:
  Job job_;
  Point point_;
  AngleSimulation simulation_;
  std::shared_ptr<const Tables> tables_;
  RotorLevels levels_{RotorPotential(point_)};
  Eigen::MatrixXd states_ = levels_.on_grid(40, kAngles);
  Eigen::Array<double, 1, Eigen::Dynamic> decay_ =
      (-point_.tau() * levels_.energies().head(40).array()).exp();
  PlainSweeper sweeper_;

 public:
  PointView view;
  std::map<WordPlace, std::uint32_t> words;
  AngleReplica replica;
};

/// transitions_from(path) gives the probabilities of one update.
template <class From>
void expect_detailed_balance(Transitions& system, const From& transitions_from) {
  std::mt19937 random(1);
  int moves = 0;
  for (int trial = 0; trial < 3; ++trial) {
    Path start(system.view.beads());
    for (Angle& angle : start) angle = random() % kAngles;
    system.replica.state.line_mirror_bits = random();
    system.replica.state.cluster_mirror_bits = random();
    int checked = 0;
    for (const auto& [end, probability] : transitions_from(start)) {
      if (end == start || probability < 1e-3 || ++checked > 3) continue;
      const double back = transitions_from(end)[start];
      EXPECT_NEAR(back, probability * system.weight(start) / system.weight(end), 1e-6 + 1e-4 * back);
      ++moves;
    }
  }
  EXPECT_GE(moves, 3);
}

constexpr auto kTinySystems = {
    "rotors=2 g=0.8 beta=2 slices=2 field=0.5 field_angle=30",
    "rotors=2 g=0.4 boundary=periodic range=2 tilt=20 temperature=0.5 slices=3 barrier=1 wells=3 field=0.2",
    "rotors=3 filling=0.6 range=all boundary=periodic g=0.6 temperature=0.5 slices=2",
    "lattice=triangular size=2x2 g=0.5 temperature=1 slices=1 barrier=2",
};

}  // namespace

TEST(AngleArithmetic, IsGoodToAFloat) {
  for (int angle = 0; angle < kAngles; ++angle) {
    EXPECT_NEAR(direction_of(angle).x, std::cos(2 * std::numbers::pi * angle / kAngles), 2e-7);
    EXPECT_NEAR(direction_of(angle).y, std::sin(2 * std::numbers::pi * angle / kAngles), 2e-7);
  }
  for (int k = -1500; k <= 1500; ++k) {
    const float x = 0.0397F * static_cast<float>(k);
    ASSERT_NEAR(exponential(x) / std::exp(double{x}), 1, 4e-7) << x;
    ASSERT_NEAR(logarithm(std::exp(x / 3)), std::log(double{std::exp(x / 3)}),
                2e-7 * std::max(1.0F, std::abs(x / 3)))
        << x;
  }
  EXPECT_EQ(exponential(-1e30F), exponential(-60));
  for (const int divisor : {1, 2, 3, 7, 64, 65, 999'983}) {
    for (const int number :
         {0, 1, 63, 64, 249'999'999, 249'999'999 / divisor * divisor, 249'999'999 / divisor * divisor - 1})
      ASSERT_EQ(Divider(divisor)(number), number / divisor);
  }
}

TEST(AngleUpdates, BeadsKeepDetailedBalance) {
  for (const char* words : kTinySystems) {
    Transitions system(words);
    const int sublattice = system.view.slices % 2 == 0 ? 0 : 2;
    const int bead = bead_of_sublattice(system.view, sublattice, 0);
    expect_detailed_balance(system, [&](const Path& path) {
      // The other beads of the sublattice are put back, since they do not bear on this one.
      std::map<Path, double> ends;
      for (std::uint32_t proposal = 0; proposal < 256; ++proposal) {
        for (const auto& [end, probability] :
             system.from(path, {{Step::step_beads, 0, sublattice}}, {{0, bead, 0}}, proposal)) {
          Path moved = path;
          moved[bead] = end[bead];
          ends[moved] += probability / 256;
        }
      }
      return ends;
    });
  }
}

TEST(AngleUpdates, LinesKeepDetailedBalance) {
  for (const char* words : kTinySystems) {
    Transitions system(words);
    // The beads' steps prepare the lines, so they must run. They are made to go by a whole turn.
    system.view.updates.widest_step = 128 * (kAngles - 1);
    for (int bead = 0; bead < system.view.beads(); ++bead) system.words[{0, bead, 0}] = 1;
    std::vector<Phase> phases;
    each_phase(system.view, false, [&](const Phase& phase) {
      if (phase.colour == 0 && phase.step != Step::measure) phases.push_back(phase);
    });
    std::vector<WordPlace> places;
    for (const int word : {1, 2}) {
      for (int bead = 0; bead < items_of(system.view, {Step::tie_lines}); ++bead)
        places.push_back({0, bead, word});
    }
    expect_detailed_balance(system, [&](const Path& path) { return system.from(path, phases, places); });
  }
}

TEST(AngleUpdates, ClustersKeepDetailedBalance) {
  for (const char* words : kTinySystems) {
    Transitions system(words);
    std::vector<WordPlace> places;
    const int beads = system.view.beads();
    for (int bead = 0; bead < beads; ++bead) {
      places.push_back({0, bead, 0});
      const BondList bonds = system.view.bonds.lists[bead / system.view.slices];
      for (int owned = 0; owned < bonds.first_unowned - bonds.first; ++owned)
        places.push_back({epoch_of_bond(owned), bead, word_of_bond(owned)});
    }
    for (int bead = 0; bead < beads; ++bead) places.push_back({0, bead, 1});
    const std::vector<Phase> phases{
        {Step::tie_links}, {Step::tie_bonds}, {Step::sum_clusters}, {Step::flip_clusters}};
    expect_detailed_balance(system, [&](const Path& path) { return system.from(path, phases, places); });
  }
}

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
        "lattice=honeycomb size=1x2 boundary=periodic range=3 g=1 temperature=1 slices=2",
        "rotors=3 tilt=90 g=2 beta=60 slices=600"}) {
    const Job job = job_of(words + " basis=angle warmup=4");
    const AngleSimulation simulation(job, points_of(job).front(), bin_capacities_for(1));
    const auto tables = simulation.make_tables({});
    const PointView& view = static_cast<const PointTables&>(*tables).view();
    const auto swept_by = [&](Sweeper& sweeper) {
      AngleReplica replica = as_angle(*simulation.start(*tables, 0, nullptr));
      sweeper.take_up(view, replica.view());
      for (int sweep = 0; sweep < 12; ++sweep) sweeper.sweep(view, replica.view());
      return replica;
    };
    PlainSweeper plain;
    const AngleReplica expected = swept_by(plain);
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

}  // namespace rotorloop::angle
