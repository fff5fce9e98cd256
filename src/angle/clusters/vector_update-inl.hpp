// The reflection of clusters. Ties are found chunk by chunk, and then joined all at once.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_ANGLE_CLUSTERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_ANGLE_CLUSTERS_INL
#undef ROTORLOOP_ANGLE_CLUSTERS_INL
#else
#define ROTORLOOP_ANGLE_CLUSTERS_INL
#endif

#include "angle/clusters/union_find.hpp"
#include "angle/vectors/chunk-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::angle::HWY_NAMESPACE {

class ClusterUpdate {
 public:
  explicit ClusterUpdate(const Workspace& space) : space_(space) {}

  void make_room() {
    for (auto* values : {&parents_, &thresholds_, &changes_}) values->make_room(space_.view.beads());
  }

  /// Returns how many beads it has reflected.
  HWY_NOINLINE std::int64_t update() {
    const PointView& view = space_.view;
    const Mirror mirror = cluster_mirror(view, space_.replica);
    // Until the flips, `x` holds the part of each direction that the mirror flips, and `y` the part that it
    // keeps.
    each_in_vectors(view.beads(), [mirror, x = space_.x.data(), y = space_.y.data()](int k) HWY_ATTR {
      const Vector2 n{x[k], y[k]};
      x[k] = dot(n, mirror.flipped);
      y[k] = dot(n, mirror.kept());
    });
    tie_count_ = 0;
    each_chunk(view, 0, view.lines, [&](const Chunk& chunk) HWY_ATTR {
      space_.draw_words(space_.replica.stream(view, Purpose::cluster), chunk);
      start_clusters(chunk, mirror.angle);
      tie_bonds(chunk, mirror);
      if (mirror.has_fields) find_changes(chunk, mirror);
    });
    join();
    if (mirror.has_fields) add_changes();
    std::int64_t flipped = 0;
    each_chunk(view, 0, view.lines,
               [&](const Chunk& chunk) HWY_ATTR { flipped += flip(chunk, mirror.angle); });
    return flipped;
  }

 private:
  /// Beads that a bond, or the link that closes a line, has tied.
  struct Tie {
    int one, other;
  };

  HWY_INLINE Tie* room_for_ties(int count) {
    tie_count_ += count;
    if (ties_.size() < tie_count_) ties_.resize(2 * tie_count_);
    return ties_.data() + tie_count_ - count;
  }

  /// Each bead's parent is the first of its tied run.
  HWY_NOINLINE void start_clusters(const Chunk& chunk, int mirror) {
    const Workspace& s = space_;
    const int first_bead = chunk.first_bead;
    std::int32_t* const parents = parents_ + first_bead;
    each_in_vectors(chunk.beads, [=, view = s.view, thresholds = thresholds_ + first_bead,
                                  bits = s.words[1].data()](int k) HWY_ATTR {
      thresholds[k] = flip_threshold(view, bits[k]);
      parents[k] = first_bead + k;
    });
    const int slices = s.view.slices;
    if (slices == 1) return;

    s.read_angles(chunk);
    each_in_vectors(chunk.beads, [mirror, angles = s.angles.data(), images = s.images.data()](int k)
                                     HWY_ATTR { images[k] = reflected(mirror, angles[k]); });
    s.tie_links(chunk, s.words[0]);
    for (int first = 0; first < chunk.beads; first += slices) {
      if (std::exchange(s.tied[first], 0) != 0)
        *room_for_ties(1) = {first_bead + first, first_bead + first + slices - 1};
    }
    std::int32_t* const starts = s.places[0];
    const int runs = list_where(s.tied, 0, chunk.beads, starts);
    starts[runs] = chunk.beads;
    for (int run = 0; run < runs; ++run) {
      int k = starts[run];
      const auto parent = hn::Set(kIntegers, first_bead + k);
      do {  // What runs past its end, the next run overwrites.
        hn::StoreU(parent, kIntegers, parents + k);
        k += lanes();
      } while (k < starts[run + 1]);
    }
  }

  /// Into `actions` and `partners`: those of the bond that each line owns in this place. One that has no more
  /// gets a bond that never ties.
  HWY_INLINE void find_bonds(const Chunk& chunk, const Mirror& mirror, int owned, float* actions,
                             std::int32_t* partners) const {
    const PointView& view = space_.view;
    const float* const q = space_.x;
    const float* const own_q = q + chunk.first_bead;
    if (const BondColumns& columns = view.bond_columns; columns.all > 0) {
      const std::ptrdiff_t at = std::ptrdiff_t{owned} * columns.height + chunk.first_line;
      look_up_nearby(q, columns.partners + at, chunk.beads, actions);
      each_in_vectors(chunk.beads, [=, view = view, columns = columns, mirror = mirror](int k) HWY_ATTR {
        const Matrix2 coupling{columns.xx[at + k], columns.xy[at + k], columns.yy[at + k]};
        actions[k] = bond_action(between_flipped(view, mirror, coupling), own_q[k], actions[k]);
        partners[k] = columns.partners[at + k];
      });
      return;
    }
    for (int line = 0; line < chunk.lines; ++line) {
      const BondList list = view.bond_lists[chunk.first_line + line];
      const Bond bond =
          list.first + owned < list.first_unowned ? view.bond(list, list.first + owned) : Bond{};
      const int first = line * view.slices;
      each_in_vectors(view.slices,
                      [=, strength = between_flipped(view, mirror, bond.coupling)](int t) HWY_ATTR {
                        actions[first + t] = bond_action(strength, own_q[first + t], q[bond.partner + t]);
                        partners[first + t] = bond.partner + t;
                      });
    }
  }

  [[nodiscard]] int most_owned_in(const Chunk& chunk) const {
    if (space_.view.bond_columns.all > 0) return space_.view.bond_columns.owned;
    int most = 0;
    for (const BondList& list : std::span(space_.view.bond_lists.data + chunk.first_line, chunk.lines))
      most = std::max(most, list.first_unowned - list.first);
    return most;
  }

  /// The first bond that each line owns, then the second, and so on.
  HWY_NOINLINE void tie_bonds(const Chunk& chunk, const Mirror& mirror) {
    const Workspace& s = space_;
    float* const actions = s.weights[0];
    std::int32_t* const partners = s.places[0];
    std::int32_t* const found = s.places[1];
    for (int owned = 0, most = most_owned_in(chunk); owned < most; ++owned) {
      if (word_of_bond(owned) == 0)
        s.draw_words(s.replica.stream(s.view, Purpose::cluster, round_of_bond(owned)), chunk);
      find_bonds(chunk, mirror, owned, actions, partners);
      each_in_vectors(chunk.beads,
                      [actions, tied = s.tied.data(), bits = s.words[word_of_bond(owned)].data()](int k)
                          HWY_ATTR { tied[k] = bond_ties(actions[k], bits[k]) ? 1 : 0; });
      const int count = list_where(s.tied, 1, chunk.beads, found);
      Tie* const ties = room_for_ties(count);
      for (int k = 0, first = chunk.first_bead; k < count; ++k)
        ties[k] = {first + found[k], partners[found[k]]};
    }
  }

  /// A sum that fits in one vector is kept in a register.
  [[nodiscard]] HWY_INLINE Floats from_kept_on_short_line(const BondList& list, const Mirror& mirror) const {
    Floats sum = hn::Zero(kFloats);
    for (int k = list.first; k < list.end; ++k) {
      const Bond bond = space_.view.bond(list, k);
      const Floats strength = hn::Set(kFloats, between_flipped_and_kept(space_.view, mirror, bond.coupling));
      sum = hn::Add(sum, hn::Mul(strength, hn::LoadU(kFloats, space_.y + bond.partner)));
    }
    return sum;
  }

  HWY_NOINLINE void find_changes(const Chunk& chunk, const Mirror& mirror) const {
    const PointView& view = space_.view;
    const float* const p = space_.y;
    float* const from_kept = space_.sum_x;
    for (int line = 0; line < chunk.lines; ++line) {
      const BondList list = view.bond_lists[chunk.first_line + line];
      float* const sum = from_kept + line * view.slices;
      if (view.slices <= lanes()) {
        hn::StoreU(from_kept_on_short_line(list, mirror), kFloats, sum);
        continue;
      }
      each_in_vectors(view.slices, [sum](int t) HWY_ATTR { sum[t] = 0; });
      for (int k = list.first; k < list.end; ++k) {
        const Bond bond = view.bond(list, k);
        const float strength = between_flipped_and_kept(view, mirror, bond.coupling);
        each_in_vectors(view.slices, [sum, strength, partner_p = p + bond.partner](int t)
                                         HWY_ATTR { sum[t] += strength * partner_p[t]; });
      }
    }
    each_in_vectors(chunk.beads,
                    [=, view = view, mirror = mirror, changes = changes_ + chunk.first_bead,
                     q = space_.x + chunk.first_bead, own_p = p + chunk.first_bead](int k) HWY_ATTR {
                      changes[k] = change_in_cluster(view, mirror, from_kept[k], q[k], own_p[k]);
                    });
  }

  /// Afterwards each bead's parent is the first of its cluster.
  HWY_NOINLINE void join() const {
    std::int32_t* const parents = parents_;
    const Clusters<SerialPhases> clusters{parents};
    for (const auto& [one, other] : std::span(ties_).first(tie_count_))
      clusters.join(parents[one], parents[other]);
      // A parent comes before its child, and so has its own last parent by then.
#pragma GCC unroll 8
    for (int bead = 0, beads = space_.view.beads(); bead < beads; ++bead)
      parents[bead] = parents[parents[bead]];
  }

  /// Leaves at the first bead of each cluster a barrier that is below 0 just if it flips.
  HWY_NOINLINE void add_changes() {
    const int beads = space_.view.beads();
    sums_.assign(thresholds_.data(), thresholds_ + beads);
    for (int bead = 0; bead < beads; ++bead) sums_[parents_[bead]] += changes_[bead];
    each_exactly(beads, [thresholds = thresholds_.data(), sums = sums_.data()](int k)
                            HWY_ATTR { thresholds[k] = static_cast<std::int32_t>(sums[k] >> 63); });
  }

  HWY_NOINLINE int flip(const Chunk& chunk, int mirror) const {
    space_.read_angles(chunk);
    std::int32_t* const thresholds = space_.tied;
    look_up_nearby(thresholds_.data(), parents_ + chunk.first_bead, chunk.beads, thresholds);
    int flipped = 0;
    each_exactly(chunk.beads, [&flipped, thresholds, mirror, angles = space_.angles.data()](int k) HWY_ATTR {
      const int flips = thresholds[k] >> 31;
      angles[k] += (reflected(mirror, angles[k]) - angles[k]) & flips;
      flipped -= flips;
    });
    space_.write_angles(chunk);
    return flipped;
  }

  const Workspace& space_;
  // By bead of the path:
  Array<std::int32_t> parents_, thresholds_, changes_;
  std::vector<std::int64_t> sums_;

  std::vector<Tie> ties_;
  std::size_t tie_count_ = 0;
};

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
