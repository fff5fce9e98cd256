// Lattices, their couplings and their order, and the jobs that describe them.
#include "job/options.hpp"
#include "lattice_helpers.hpp"
#include "model/ordering.hpp"
#include "model/rotor.hpp"

namespace rotorloop {
namespace {

template <class Direction>
double order2_of(const std::string& words, const Direction& direction_at) {
  const Point point = lattice_point(words);
  const Lattice lattice(point);
  double order2 = 0;
  for (const OrderingMode& mode : modes_of_order2(point).modes) {
    double projection = 0;
    for (int rotor = 0; rotor < point.rotors; ++rotor) {
      const PlaneVector n = direction_at(lattice.position(rotor));
      projection += mode[rotor].x * n.x + mode[rotor].y * n.y;
    }
    order2 += projection * projection;
  }
  return order2;
}

}  // namespace

TEST(Lattices, HaveTheirNeighbours) {
  for (const auto& [words, each] :
       std::map<std::string, double>{{"rotors=9", 2},
                                     {"rotors=9 range=3", 6},
                                     {"lattice=square size=7x8", 4},
                                     {"lattice=square size=7x8 range=1.4142135624", 8},
                                     {"lattice=triangular size=7x8", 6},
                                     {"lattice=triangular size=7x8 range=2", 18},
                                     {"lattice=honeycomb size=5x6", 3},
                                     {"lattice=honeycomb size=5x6 range=2", 12},
                                     {"lattice=cubic size=3x4x5", 6}}) {
    const Point point = lattice_point(words + " boundary=periodic");
    EXPECT_EQ(2 * pairs_of(point), each * point.rotors) << words;
  }
  EXPECT_EQ(pairs_of(lattice_point("lattice=honeycomb size=3x4 range=all")), 24 * 23 / 2);
  EXPECT_EQ(pairs_of(lattice_point("lattice=square size=4x5 boundary=periodic,open")), 20 + 16);
}

// Each term is counted once however small the box, so a long range nears the endless sums of Luttinger and
// Tisza's modes.
TEST(Lattices, SumOverAllImagesInRange) {
  EXPECT_NEAR(energy_of("rotors=1 boundary=periodic range=3000", along_x), -2.4041138, 1e-6);
  for (const char* size : {"1x2", "4x6"})
    EXPECT_NEAR(energy_of(std::string("lattice=square boundary=periodic range=150 size=") + size, in_stripes),
                -2.549437, 2e-5);
  EXPECT_NEAR(energy_of("lattice=triangular size=2x3 boundary=periodic range=300", along_x), -2.7585439,
              7e-3);
}

TEST(Lattices, HaveOrder2OfNSquaredInPerfectOrder) {
  const auto along_y = [](const Position& /*at*/) { return PlaneVector{0, 1}; };
  const auto in_columns = [](const Position& at) {
    return PlaneVector{0, std::cos(std::numbers::pi * at[0])};
  };
  EXPECT_NEAR(order2_of("rotors=7", along_x), 49, 1e-9);
  EXPECT_NEAR(order2_of("rotors=7", along_y), 0, 1e-9);
  EXPECT_NEAR(order2_of("rotors=7 tilt=90", in_stripes), 49, 1e-9);
  EXPECT_NEAR(order2_of("lattice=square size=4x6 boundary=periodic", in_columns), 576, 1e-9);
  EXPECT_NEAR(order2_of("lattice=square size=3x5 range=all", in_stripes), 225, 1e-9);
  EXPECT_NEAR(order2_of("lattice=triangular size=3x3 boundary=periodic range=2", along_y), 81, 1e-9);
  EXPECT_NEAR(lowest_modes_of(lattice_point("lattice=triangular size=4x4")).energy, -2.5, 1e-9);
  EXPECT_NEAR(order2_of("lattice=square size=6x6 boundary=periodic filling=0.5", in_stripes), 324, 1e-9);
  EXPECT_NEAR(order2_of("lattice=cubic size=2x4x4 boundary=periodic", in_stripes), 1024, 1e-9);
  EXPECT_NEAR(order2_of("lattice=honeycomb size=2x3 interaction=xy", along_y), 144, 1e-9);
}

TEST(Lattices, TakeLaboratoryUnits) {
  const Point point =
      points_of(
          job_of("rotors=3 rotational_constant=20 dipole=2 spacing=10 permittivity=4 field=100 barrier=50"))
          .front();
  EXPECT_NEAR(point.g, points_of(job_of("rotors=3 rotational_constant=20 dipole=2 spacing=10")).front().g / 4,
              1e-12);
  // In SI: 1 D = 3.33564e-30 C m, and 1/cm = 1.98645e-23 J.
  EXPECT_NEAR(RotorPotential(point).field.x, 2 * 3.33564e-30 * 1e7 / (20 * 1.98645e-23), 1e-6);
  EXPECT_DOUBLE_EQ(RotorPotential(point).barrier, 2.5);
}

TEST(Bases, AutoTakesTheMomentumBasisWhereItCan) {
  const auto basis_for = [](const std::string& words) {
    return run(job_of("rotors=4 g=1 sweeps=1 backend=reference " + words)).run.basis;
  };
  for (const char* words :
       {"", "field=0 barrier=0 tilt=0 range=1 lattice=chain wells=6", "boundary=periodic"})
    EXPECT_EQ(basis_for(words), Basis::momentum) << words;
  for (const char* words : {"basis=angle mmax=5 updates=auto", "field=0,1", "rotors=5 boundary=periodic",
                            "temperature=1 slices=1"})
    EXPECT_EQ(basis_for(words), Basis::angle) << words;
}

TEST(Bases, RefuseWhatTheyCannotHonour) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"rotors=4 basis=momentum field=1", "--field: a field breaks the parity"},
      {"lattice=square size=4x4 basis=momentum", "sign problem"},
      {"rotors=4 field=1 mmax=8",
       "--mmax: the angle basis, which this job has because of --field, has no cut-off"},
      {"rotors=4 basis=angle updates=local", "--updates"},
      {"rotors=4 basis=angle slices=7", "7 is odd"},
      {"rotors=4 barrier=1 wells=7", "cannot hold 7"},
      {"rotors=4 barrier=1e5 wells=6", "narrower than the grid"},
      {"rotors=4 basis=angle beta=0.01", "too short for the grid"},
      {"lattice=kagome size=4x4", "'kagome' is not one of"},
      {"lattice=square", "--size: a square lattice needs it"},
      {"lattice=square rotors=4", "a lattice takes --size"},
      {"size=8", "a chain takes --rotors"},
      {"lattice=cubic size=4x4", "a cubic lattice has 3 vectors"},
      {"lattice=square size=4x0", "is not a size"},
      {"lattice=square size=4x4,4X4", "given twice"},
      {"lattice=square size=4x4 tilt=30", "only a chain"},
      {"lattice=square size=4x4 boundary=open,open,open", "has 2 vectors"},
      {"lattice=cubic size=1e6x1e6x1e6", "holds 1e+18 rotors"},
      {"lattice=square size=200x200 range=all", "pairs"},
      {"lattice=cubic size=4x4x4 boundary=periodic range=1e9", "pairs of sites"},
      {"lattice=square size=1000x1000 slices=1000", "beads"},
      {"lattice=cubic size=4x4x4 range=all boundary=periodic interaction=xy", "has no limit"},
      {"rotors=4 field=1 start=random", "--start: the angle basis"},
      {"rotors=4 field=1 mmax=4,5", "--mmax"},
      {"rotors=4 filling=0.5 basis=momentum", "no vacancies"},
      {"rotors=4 filling=0.1", "no rotor at all"},
      {"rotors=4 filling=50", "at most 1"},
      {"rotors=4 filling=0.5 patterns=0", "--patterns"},
      {"rotors=4 beta_per_cell=1 beta=4", "only one of"},
      {"rotors=4 range=0.5", "1 or more"},
      {"rotors=4 field=1 rotational_constant=20", "needs --dipole"},
      {"rotors=4 permittivity=2", "with --g, divide that"}};
  for (const auto& entry : cases)
    EXPECT_MENTIONS(refusal([&] { job_of(std::string("g=1 ") + entry.first); }), entry.second);
  EXPECT_MENTIONS(refusal([] { nmm(job_of("rotors=2 g=1 field=1 decomposition=primitive")); }),
                  "--decomposition");
  for (const auto solve : {exact, nmm})
    EXPECT_MENTIONS(refusal([&] { solve(job_of("lattice=square size=4x4 g=1")); }), "too large");
}

TEST(LatticeSolvers, GiveThePathSumsAndTheirLimits) {
  const auto expect_rows = [](Results (*solve)(const Job&), const std::string& file,
                              const std::vector<std::string>& starts) {
    for (const std::string& start : starts) {
      for (const ReferenceRow& row : reference_rows(file, start)) {
        Job job;
        parse_settings(job, settings_of(row.words + "basis=angle"), kJobCommands);
        const PointResult result = solve(job).points.front();
        for (const auto& [name, value] : row.values)
          EXPECT_NEAR(result.observables.at(name).mean.value(), value, 2e-6 * std::max(1.0, std::abs(value)))
              << name << " of " << row.words;
      }
    }
  };
  expect_rows(nmm, "angle_path_sum",
              {"chain,4", "chain,2", "chain,3,periodic", "chain,3,open,1", "square", "triangular",
               "honeycomb", "cubic"});
  expect_rows(exact, "lattice_exact", {"chain,4", "chain,2", "square", "triangular"});
}

TEST(LatticeSolvers, AgreeWithTheChainsAndWithEachOther) {
  for (const char* words : {"rotors=3 g=1", "rotors=2 g=1 temperature=0.5"}) {
    const PointResult momentum = exact(job_of(words)).points.front();
    const PointResult angle = exact(job_of(std::string("basis=angle ") + words)).points.front();
    for (const auto& [name, value] : momentum.observables) {
      if (name.find('L') != std::string::npos) continue;
      EXPECT_NEAR(angle.observables.at(name).mean.value(), value.mean.value(), 1e-5) << name;
    }
    EXPECT_NEAR(angle.observables.at("order2").mean.value(), angle.observables.at("M2").mean.value(), 1e-9);
  }
  const std::string words = "rotors=2 g=1 field=0.4 field_angle=30 barrier=2 wells=3 temperature=1 ";
  Job job = job_of(words + "slices=40,60,80");
  const Extrapolation limit = nmm(job).extrapolated.at(0);
  job.mmax = 9;
  const PointResult state = exact(job).points.front();
  for (const auto& [name, value] : state.observables)
    EXPECT_NEAR(limit.observables.at(name).mean.value(), value.mean.value(), 1e-4) << name;
}

}  // namespace rotorloop
