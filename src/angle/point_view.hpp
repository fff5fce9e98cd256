// What a sampler reads about a point, and what it works on of a replica. These are plain structures that own
// nothing, so the same ones serve on the host and in a GPU's constant memory.
//
// A path is stored world line by world line, so bead t of a line is at line * slices + t. Lines are in the
// order of their colour classes, not of their rotors. Rotors of one class do not interact.
#pragma once

#include <vector>

#include "angle/arithmetic.hpp"
#include "core/bins.hpp"
#include "core/random.hpp"

namespace rotorloop::angle {

template <class T>
struct ReadOnly {
  const T* data = nullptr;
  int size = 0;

  HOST_DEVICE T operator[](int index) const { return data[index]; }
};

template <class T>
ReadOnly<T> read_only(const std::vector<T>& values) {
  return {values.data(), static_cast<int>(values.size())};
}

struct Bond {
  int partner;  ///< The first bead of the other line.
  Matrix2 coupling;
};

/// A bond as it is stored. All cells have the same couplings, so it only says where its own is.
struct alignas(8) BondEntry {
  int partner, coupling;
};

/// The entries of a line's bonds. Each pair of lines is listed by both, and owned by one.
struct alignas(16) BondList {
  int first, first_unowned, end;
  int first_coupling;  ///< Those of its entries count from here.
};

/// The bonds again, for a path of one slice, whose vectors must run across the lines. Column k has every
/// line's k-th owned bond, and the later columns the others. A line that has fewer is filled up with bonds of
/// no strength.
struct BondColumns {
  int owned = 0, all = 0;  ///< 0 if there are none.
  int height = 0;          ///< The lines, and some to spare.
  const int* partners = nullptr;
  const float *xx = nullptr, *xy = nullptr, *yy = nullptr;
};

/// The reflection phi -> angle - phi.
struct Mirror {
  int angle;
  Vector2 flipped;  ///< The direction that it reverses. It keeps the one across that.
  /// Whether a cluster feels anything: the field, or a coupling between the flipped and the kept parts.
  bool has_fields;

  [[nodiscard]] HOST_DEVICE Vector2 kept() const { return {flipped.y, -flipped.x}; }
};

/// A thread that measures adds up so many lines before it adds to the totals.
constexpr int kLinesInStrip = 8;

/// Beads first, first + 1 ... end - 1 of every line.
struct Stretch {
  int first, end;
};

/// The waves of the structure factor along one vector of the lattice.
struct WaveAxis {
  int cells, period;  ///< An open side has the period of the next even length.
  int waves, zones;
  int faster, slower;  ///< The sizes of the other indices, when the transform has come to this one.
  int first_turn;

  [[nodiscard]] HOST_DEVICE int all_waves() const { return waves * zones; }
  /// How often a wave of the first zone turns in a period.
  [[nodiscard]] HOST_DEVICE int turns_of(int wave) const { return (2 * wave * period + waves) / (2 * waves); }
};

struct WaveGrid {
  WaveAxis axes[3]{};
  int sites = 0, count = 0;
  int room = 0;   ///< The most values that a step of the transform has.
  int every = 1;  ///< It is measured once in so many sweeps, a power of two.

  ReadOnly<int> line_at;          ///< By place; -1 for a vacancy.
  ReadOnly<Complex> turns;        ///< exp(2 pi i k / period), for each axis.
  ReadOnly<int> in_first_zone;    ///< By wave: the one that has the same phases from cell to cell.
  ReadOnly<Complex> site_phases;  ///< By wave and site.
};

struct PointView {
  int lines = 0, slices = 0;
  bool thermal = false;
  Divider by_slices, by_half_slices;
  BinCapacities bins;
  std::uint64_t key = 0;  ///< Of the random streams.
  std::uint64_t warmup = 0;

  ReadOnly<int> class_starts;  ///< The first line of each colour class, and then `lines`.
  ReadOnly<BondList> bond_lists;
  ReadOnly<BondEntry> bond_entries;
  ReadOnly<Matrix2> couplings;
  int bonds = 0;                 ///< Of all lines together.
  BondColumns bond_columns;      ///< Only for the CPU.
  Matrix2 own_coupling{};        ///< To a rotor's own images.
  ReadOnly<Vector2> directions;  ///< direction_of(), by angle.

  /// A function of a link is tabulated at link_index(). With wells that is from * kAngles + to. Without, it
  /// is how far apart the angles are, the short way round.
  int link_stride = 0, link_period = 0;
  ReadOnly<float> link_weights;  ///< rho, with 1 as the largest. A last entry of 1 stands for no link at all.

  // For the updates:
  float tau_g = 0;
  Vector2 tau_field{};
  float action_scale = 0;  ///< See fixed_point().
  int widest_step = 0;     ///< Of a bead's angle.
  /// The mirrors that leave the wells as they are have multiples of the spacing as their angle.
  int mirrors = 0, mirror_spacing = 0;
  ReadOnly<Mirror> cluster_mirrors;
  int least_cluster_period = 1;

  // For the estimators. The integers are multiples of their unit.
  double g = 0, tau = 0, field_x = 0, field_y = 0;
  double per_line = 0;                            ///< 1 / lines
  Stretch window{};                               ///< The measured beads.
  ReadOnly<std::int32_t> link_K, link_curvature;  ///< The second is (h^2 rho) / rho - ((h rho) / rho)^2.
  ReadOnly<std::int32_t> well_energies;           ///< u, by angle.
  double K_unit = 0, curvature_unit = 0, well_unit = 0;
  /// By projection and line: the x axis, the y axis, and then the ordering modes. It has a strip to spare.
  ReadOnly<Vector2> axes;
  int projections = 0;
  float V_scale = 0, projection_scale = 0;
  double V_unit = 0, projection_unit = 0;  ///< 1 / those.
  Stretch correlated{};                    ///< The beads whose correlation in time is measured,
  int lags = 0;                            ///< at so many differences.
  bool is_polarised = false;               ///< Whether the modes can have a mean.
  int amplitude_shift = 0;
  /// What turn sums of amplitudes, and of their products at each lag, into means.
  double amplitude_weight = 0;
  ReadOnly<double> lag_weights;
  WaveGrid waves;

  [[nodiscard]] HOST_DEVICE int beads() const { return lines * slices; }
  [[nodiscard]] HOST_DEVICE int colours() const { return class_starts.size - 1; }
  [[nodiscard]] HOST_DEVICE int modes() const { return projections - 2; }

  [[nodiscard]] HOST_DEVICE Bond bond(const BondList& list, BondEntry entry) const {
    return {entry.partner, couplings.data[static_cast<unsigned>(list.first_coupling + entry.coupling)]};
  }
  /// For k from list.first to before list.end.
  [[nodiscard]] HOST_DEVICE Bond bond(const BondList& list, int k) const {
    return bond(list, bond_entries[k]);
  }

  [[nodiscard]] HOST_DEVICE int link_index(int from, int to) const {
    const int index = distance_between(from * link_stride + to, 0);
    return smaller(index, link_period - index);
  }
  [[nodiscard]] HOST_DEVICE int no_link() const { return link_weights.size - 1; }

  /// The bead before t on its line; -1 at the free end of a ground-state path.
  [[nodiscard]] HOST_DEVICE int previous(int t) const { return t > 0 ? t - 1 : thermal ? slices - 1 : -1; }
  [[nodiscard]] HOST_DEVICE int next(int t) const { return t + 1 < slices ? t + 1 : thermal ? 0 : -1; }

  template <class Visit>
  void each_table(const Visit& visit) {
    for (auto* table : {&class_starts, &waves.line_at, &waves.in_first_zone}) visit(*table);
    for (auto* table : {&waves.turns, &waves.site_phases}) visit(*table);
    visit(bond_lists);
    visit(bond_entries);
    visit(couplings);
    visit(lag_weights);
    visit(link_weights);
    visit(cluster_mirrors);
    for (auto* table : {&directions, &axes}) visit(*table);
    for (auto* table : {&link_K, &link_curvature, &well_energies}) visit(*table);
  }
};

/// All that a replica knows besides its path and its sums. It is always between two sweeps.
struct SweepState {
  std::uint64_t sweep = 0;
  /// Clusters are reflected in every so many sweeps. The warm-up sets that from how many beads they have
  /// turned against the others.
  std::uint64_t cluster_period = 1, cluster_sweeps = 0, flipped_beads = 0;
  // These follow from the rest; see plan_sweep().
  std::uint32_t line_mirror_bits = 0, cluster_mirror_bits = 0;
  bool has_clusters = false;

  bool operator==(const SweepState&) const = default;
};

/// What a stream is for. Its calls are numbered by bead, and for the start by line.
enum class Purpose : std::uint32_t { start, mirrors, line, cluster };

struct ReplicaView {
  SweepState* state;
  Angle* path;
  double* series;
  std::int64_t* counts;
  std::uint32_t number;

  /// A bead that needs several calls for one purpose takes one from each `round`.
  [[nodiscard]] HOST_DEVICE Stream stream(const PointView& view, Purpose purpose,
                                          std::uint32_t round = 0) const {
    return {view.key, number, state->sweep, {static_cast<std::uint32_t>(purpose), 0, round}};
  }
};

}  // namespace rotorloop::angle
