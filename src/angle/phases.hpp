// A sweep as a list of phases, in each of which all beads can be treated at once, in any order.
//
// One thread that goes through them is the plain reference. On a GPU a thread takes a bead, and there is a
// barrier or a new launch after each phase. The tuned CPU sampler arranges the same rules otherwise, and gets
// the same bits.
#pragma once

#include "angle/clusters/union_find.hpp"
#include "angle/estimators/correlations.hpp"

namespace rotorloop::angle {

enum class Step {
  // For each colour class:
  step_beads,  ///< For each round. It also notes what the lines need, while it has a bead's field.
  tie_lines,
  sum_segments,
  flip_segments,
  // In the sweeps that have clusters:
  tie_links,
  tie_bonds,
  sum_clusters,
  flip_clusters,
  // In all, before add_correlations() and SweepEnd:
  measure,
};

struct Phase {
  Step step;
  int colour = 0, round = 0;

  [[nodiscard]] HOST_DEVICE bool is_of_clusters() const {
    return step == Step::tie_links || step == Step::tie_bonds || step == Step::sum_clusters ||
           step == Step::flip_clusters;
  }
};

/// Calls run(phase) for those of a sweep, in order.
#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
template <class Run>
HOST_DEVICE void each_phase(const PointView& view, bool with_clusters, const Run& run) {
  for (int colour = 0; colour < view.colours(); ++colour) {
    KEEP_ROLLED
    for (int round = 0; round < kBeadRounds; ++round) {
      if (beads_in_round(view, round) > 0) run(Phase{Step::step_beads, colour, round});
    }
    run(Phase{Step::tie_lines, colour});
    run(Phase{Step::sum_segments, colour});
    run(Phase{Step::flip_segments, colour});
  }
  if (with_clusters) {
    run(Phase{Step::tie_links});
    run(Phase{Step::tie_bonds});
    run(Phase{Step::sum_clusters});
    run(Phase{Step::flip_clusters});
  }
  run(Phase{Step::measure});
}

/// What the phases leave for each other. The first four are by bead, counted from the first that a phase
/// treats.
struct PhaseScratch {
  /// The change in action if a bead is reflected, and then, at the first bead of a segment or cluster, that
  /// of all.
  std::int64_t* sums;
  std::uint32_t* flip_bits;  ///< For flip_threshold().
  /// For lines, the random bits of a link. Then the first bead of a bead's segment or cluster, or one nearer
  /// to that.
  std::int32_t* parents;
  std::uint32_t* tie_bits;
  std::int64_t* totals;
  double* for_sweep_end;
};

HOST_DEVICE int strips_of(const PointView& view) { return (view.lines + kLinesInStrip - 1) / kLinesInStrip; }

/// How many beads, or other items, a phase has. `class_starts` must be readable where this runs.
HOST_DEVICE int items_of(const PointView& view, const Phase& phase) {
  if (phase.step == Step::measure) return strips_of(view) * view.slices;
  if (phase.is_of_clusters()) return view.beads();
  const int lines = view.class_starts[phase.colour + 1] - view.class_starts[phase.colour];
  return lines * (phase.step == Step::step_beads ? beads_in_round(view, phase.round) : view.slices);
}

/// Neighbours in a path, with the earlier in the low byte.
using TwoAngles __attribute__((may_alias)) = std::uint16_t;

/// The random streams of a replica's sweep. A test puts chosen numbers in their place.
struct ReplicaStreams {
  HOST_DEVICE Stream operator()(const PointView& view, const ReplicaView& replica, Purpose purpose,
                                int round = 0) const {
    return replica.stream(view, purpose, round);
  }
};

/// One thread's part in a phase. It takes the items first, first + stride ..., and a warp takes adjacent
/// ones.
template <class Team, class Streams = ReplicaStreams>
class PhaseWorker {
 public:
  HOST_DEVICE PhaseWorker(const PointView& view, const ReplicaView& replica, const PhaseScratch& scratch,
                          int first, int stride, Streams streams = {})
      : view_(view),
        replica_(replica),
        scratch_(scratch),
        first_(first),
        stride_(stride),
        streams_(streams) {}

  HOST_DEVICE void run(const Phase& phase) const {
    const int items = items_of(view_, phase);
    if (first_ - Team::lane() >= items) return;
    const auto first_line = [&] { return view_.class_starts[phase.colour]; };
    const auto path = [&] { return replica_.path + first_line() * view_.slices; };
    const auto mirror = [&] { return line_mirror(view_, replica_); };
    switch (phase.step) {
      case Step::step_beads:
        return step_beads(items, first_line(), phase.round, mirror());
      case Step::tie_lines:
        return tie_lines(items, path(), mirror());
      case Step::sum_segments:
        return sum_segments(items);
      case Step::flip_segments:
        flip(items, path(), mirror());
        return;
      case Step::tie_links:
        return tie_links(items, cluster_mirror(view_, replica_).angle);
      case Step::tie_bonds:
        return tie_bonds(items, cluster_mirror(view_, replica_));
      case Step::sum_clusters:
        return sum_clusters(items);
      case Step::flip_clusters:
        return count_flips(flip(items, replica_.path, cluster_mirror(view_, replica_).angle));
      case Step::measure:
        return measure(items);
    }
  }

 private:
  template <class Work>
  HOST_DEVICE void each(int items, const Work& work) const {
    KEEP_ROLLED
    for (int item = first_; item < items; item += stride_) work(item);
  }

  /// For work that the lanes of a warp do together. All of them call work(item, whether there is such an
  /// item).
  template <class Work>
  HOST_DEVICE void each_in_step(int items, const Work& work) const {
    KEEP_ROLLED
    for (int item = first_; item - Team::lane() < items; item += stride_) work(item, item < items);
  }

  [[nodiscard]] HOST_DEVICE int slice_of(int bead) const {
    return bead - view_.by_slices(bead) * view_.slices;
  }
  [[nodiscard]] HOST_DEVICE Vector2 direction_at(unsigned bead) const {
    return Team::directions(view_)[replica_.path[bead]];
  }
  [[nodiscard]] HOST_DEVICE TimeTies ties() const { return {scratch_.tie_bits}; }

  /// Calls visit(bond) for those of a list from `first` to before `end`. They go in groups, so that a GPU
  /// waits for several reads at once.
  template <int kGroup, class Visit>
  HOST_DEVICE void each_bond(const BondList& list, int first, int end, const Visit& visit) const {
    KEEP_ROLLED
    for (; first + kGroup <= end; first += kGroup) {
      const BondEntry* const group = view_.bond_entries.data + first;
      for (int k = 0; k < kGroup; ++k) visit(view_.bond(list, group[k]));
    }
    if constexpr (kGroup > 1) each_bond<kGroup / 2>(list, first, end, visit);
  }

  /// Over the bonds of a list before `end`.
  [[nodiscard]] HOST_DEVICE Vector2 partner_sum(const BondList& list, int end, int t) const {
    Vector2 sum{0, 0};
    each_bond<2>(list, list.first, end,
                 [&](const Bond bond) { add_partner(sum, bond.coupling, direction_at(bond.partner + t)); });
    return sum;
  }

  /// Over all bonds of a line, for its bead of a round. Among an even number of slices, an even bead makes
  /// the next one's too, from the same reads, and leaves that in the scratch. `in_scratch` is the bead's
  /// place there.
  [[nodiscard]] HOST_DEVICE Vector2 partner_sum_in_round(int line, int t, int round, int in_scratch) const {
    const bool goes_in_pairs = view_.slices % 2 == 0;
    if (goes_in_pairs && round == 1) return same_bits<Vector2>(scratch_.sums[in_scratch]);
    const BondList bonds = view_.bond_lists[line];
    if (!goes_in_pairs) return partner_sum(bonds, bonds.end, t);
    Vector2 sum{0, 0}, next_sum{0, 0};
    each_bond<4>(bonds, bonds.first, bonds.end, [&](const Bond bond) {
      const unsigned both =
          *reinterpret_cast<const TwoAngles*>(replica_.path + static_cast<unsigned>(bond.partner + t));
      add_partner(sum, bond.coupling, Team::directions(view_)[both & 0xFF]);
      add_partner(next_sum, bond.coupling, Team::directions(view_)[both >> 8]);
    });
    scratch_.sums[in_scratch + 1] = same_bits<std::int64_t>(next_sum);
    return sum;
  }

  HOST_DEVICE void step_beads(int items, int first_line, int round, int mirror) const {
    const auto stream = streams_(view_, replica_, Purpose::line);
    each(items, [&](int item) {
      const int in_class = round < 2 ? view_.by_half_slices(item) : item;
      const int t = bead_of_round(view_, round, item - in_class * beads_in_round(view_, round));
      const int line = first_line + in_class;
      Angle* const angles = replica_.path + line * view_.slices;
      const int bead = in_class * view_.slices + t;
      const Vector2 partners = partner_sum_in_round(line, t, round, bead);
      const auto action_at = [&](int angle) {
        return bead_action(view_, partners, Team::directions(view_)[angle]);
      };

      const RandomBits bits = stream(line * view_.slices + t);
      const int before = angles[t];
      const int proposed = proposed_angle(view_, before, bits.x);
      const float action_before = action_at(before), action_proposed = action_at(proposed);
      const float least_gain = least_link_gain(action_before, action_proposed, bits.x);
      const bool steps = takes_step(view_, angles, t, proposed, least_gain);
      const int angle = steps ? proposed : before;
      angles[t] = static_cast<Angle>(angle);

      scratch_.sums[bead] = change_in_action(view_, steps ? action_proposed : action_before,
                                             action_at(reflected(mirror, angle)));
      scratch_.parents[bead] = static_cast<std::int32_t>(bits.y);
      scratch_.flip_bits[bead] = bits.z;
    });
  }

  /// Whether a bead is tied to the one before it.
  [[nodiscard]] HOST_DEVICE bool is_tied(const Angle* path, int bead, int mirror, std::uint32_t bits) const {
    const int t = slice_of(bead);
    if (!has_link_to_tie(view_, t)) return false;
    const int previous = path[bead - t + view_.previous(t)];
    const auto weight_at = [&](int angle) { return view_.link_weights[view_.link_index(previous, angle)]; };
    return link_ties(weight_at(path[bead]), weight_at(reflected(mirror, path[bead])), bits);
  }

  HOST_DEVICE void tie_lines(int items, const Angle* path, int mirror) const {
    each_in_step(items, [&](int bead, bool is_there) {
      Team::store_bit(scratch_.tie_bits, bead,
                      is_there && is_tied(path, bead, mirror, scratch_.parents[bead]));
    });
  }

  /// Adds what each bead brings to the sum of its segment or cluster, whose first bead is leader_of(bead).
  template <class LeaderOf>
  HOST_DEVICE void sum_groups(int items, const LeaderOf& leader_of) const {
    each_in_step(items, [&](int bead, bool is_there) {
      const int leader = is_there ? leader_of(bead) : 0;
      const std::int64_t part = !is_there        ? 0
                                : leader == bead ? flip_threshold(view_, scratch_.flip_bits[bead])
                                                 : scratch_.sums[bead];
      if (is_there) Team::store_shared(scratch_.parents + bead, leader);
      Team::add_together(scratch_.sums, leader, static_cast<std::int32_t>(part));
    });
  }

  HOST_DEVICE void sum_segments(int items) const {
    sum_groups(items,
               [&](int bead) { return ties().start_of_segment(bead - slice_of(bead), bead, view_.slices); });
  }

  /// Returns how many beads it has reflected.
  HOST_DEVICE int flip(int items, Angle* path, int mirror) const {
    int flipped = 0;
    each(items, [&](int bead) {
      if (scratch_.sums[scratch_.parents[bead]] >= 0) return;
      path[bead] = static_cast<Angle>(reflected(mirror, path[bead]));
      ++flipped;
    });
    return flipped;
  }

  HOST_DEVICE void count_flips(int flipped) const {
    const int in_warp = Team::warp_sum(flipped);
    if (Team::lane() == 0 && in_warp > 0)
      Team::add(Totals{scratch_.totals, view_.slices}.flipped_beads(), in_warp);
  }

  HOST_DEVICE void tie_links(int items, int mirror) const {
    const auto stream = streams_(view_, replica_, Purpose::cluster);
    each_in_step(items, [&](int bead, bool is_there) {
      const RandomBits bits = stream(bead);
      Team::store_bit(scratch_.tie_bits, bead, is_there && is_tied(replica_.path, bead, mirror, bits.x));
      if (!is_there) return;
      scratch_.flip_bits[bead] = bits.y;
      scratch_.parents[bead] = bead;
      scratch_.sums[bead] = static_cast<std::int64_t>(bits.high());  // Kept there for the first two bonds.
    });
  }

  HOST_DEVICE void tie_bonds(int items, const Mirror& mirror) const {
    const Clusters<Team> clusters{scratch_.parents};
    each(items, [&](int bead) {
      const int line = view_.by_slices(bead);
      const int start = line * view_.slices;
      const int t = bead - start;
      // A tie waits, as the start of the other line, until the bead's next one or its last bond. So the lanes
      // of a warp mostly join all at once.
      const auto join = [&](int other_start, int other_t) {
        clusters.join(ties().start_of_run(start, bead),
                      ties().start_of_run(other_start, other_start + other_t));
      };
      int waiting = t == 0 && ties().is_tied(bead) ? start : -1;
      const auto join_waiting = [&] {
        if (waiting >= 0) join(waiting, waiting == start ? view_.slices - 1 : t);
      };

      const BondList bonds = view_.bond_lists[line];
      const Vector2 n = direction_at(bead);
      const float q = dot(n, mirror.flipped);
      const auto kept_bits = static_cast<std::uint64_t>(scratch_.sums[bead]);
      scratch_.sums[bead] = mirror.has_fields ? change_in_cluster(view_, mirror, from_kept(mirror, bonds, t),
                                                                  q, dot(n, mirror.kept()))
                                              : 0;
      RandomBits bits{0, 0, static_cast<std::uint32_t>(kept_bits),
                      static_cast<std::uint32_t>(kept_bits >> 32)};
      KEEP_ROLLED
      for (int owned = 0; owned < bonds.first_unowned - bonds.first; ++owned) {
        const int word = word_of_bond(owned);
        if (word == 0) bits = streams_(view_, replica_, Purpose::cluster, round_of_bond(owned))(bead);
        const Bond bond = view_.bond(bonds, bonds.first + owned);
        const float action = bond_action(between_flipped(view_, mirror, bond.coupling), q,
                                         dot(direction_at(bond.partner + t), mirror.flipped));
        if (bond_ties(action, word < 2 ? (word == 0 ? bits.x : bits.y) : (word == 2 ? bits.z : bits.w))) {
          join_waiting();
          waiting = bond.partner;
        }
      }
      join_waiting();
    });
  }

  [[nodiscard]] HOST_DEVICE float from_kept(const Mirror& mirror, const BondList& bonds, int t) const {
    float sum = 0;
    each_bond<2>(bonds, bonds.first, bonds.end, [&](const Bond bond) {
      sum += between_flipped_and_kept(view_, mirror, bond.coupling) *
             dot(direction_at(bond.partner + t), mirror.kept());
    });
    return sum;
  }

  HOST_DEVICE void sum_clusters(int items) const {
    const Clusters<Team> clusters{scratch_.parents};
    sum_groups(items,
               [&](int bead) { return clusters.first_of(ties().start_of_run(bead - slice_of(bead), bead)); });
  }

  /// An item is one slice of a strip of lines.
  HOST_DEVICE void measure(int items) const {
    const Totals totals{scratch_.totals, view_.slices};
    each(items, [&](int item) {
      const int first_line = view_.by_slices(item) * kLinesInStrip;
      const int end_line = smaller(view_.lines, first_line + kLinesInStrip);
      const int t = slice_of(item);
      const Angle* const path = replica_.path;
      const auto add = [&](int kind, std::int64_t sum) { Team::add(totals.of(kind) + t, sum); };
      const bool has_link = view_.previous(t) >= 0;
      const int back = has_link ? view_.previous(t) - t : 0;
      std::int64_t V = 0, K = 0, curvature = 0, wells = 0;
      KEEP_ROLLED
      for (int line = first_line, bead = line * view_.slices + t; line < end_line;
           ++line, bead += view_.slices) {
        const BondList bonds = view_.bond_lists[line];
        const int link = view_.link_index(path[bead + back], path[bead]);
        K += view_.link_K[link];
        curvature += view_.link_curvature[link];
        if (view_.well_energies.size > 0) wells += view_.well_energies[path[bead]];
        V += V_of_bead(view_, partner_sum(bonds, bonds.first_unowned, t), direction_at(bead));
      }
      add(Totals::kV, V);
      if (has_link) add(Totals::kK, K);
      if (view_.thermal) add(Totals::kCurvature, curvature);
      if (wells != 0) add(Totals::kWells, wells);

      // Lines beyond the last have no direction, and add nothing.
      Vector2 directions[kLinesInStrip];
      for (int k = 0; k < kLinesInStrip; ++k)
        directions[k] =
            first_line + k < end_line ? direction_at((first_line + k) * view_.slices + t) : Vector2{0, 0};
      const auto project = [&](int projection, const auto& part_of) {
        std::int64_t sum = 0;
        for (int k = 0; k < kLinesInStrip; ++k) sum += part_of(k);
        add(Totals::kFirstProjection + projection, sum);
      };
      // On the x and y axes, projection_of_bead() is just this.
      project(0, [&](int k) { return fixed_point(directions[k].x, view_.projection_scale); });
      project(1, [&](int k) { return fixed_point(directions[k].y, view_.projection_scale); });
      KEEP_ROLLED
      for (int projection = 2; projection < view_.projections; ++projection) {
        const Vector2* const axes = view_.axes.data + projection * view_.lines + first_line;
        project(projection, [&](int k) { return projection_of_bead(view_, axes[k], directions[k]); });
      }

      std::int64_t* const profiles = t == view_.window.first ? open_profiles(view_, replica_) : nullptr;
      for (int line = first_line; profiles != nullptr && line < end_line; ++line)
        Team::add(profiles + ProfileLayout::kAngleCounts + path[line * view_.slices + t], 1);
    });
  }

  const PointView& view_;
  const ReplicaView replica_;
  const PhaseScratch scratch_;
  const int first_, stride_;
  const Streams streams_;
};

}  // namespace rotorloop::angle
