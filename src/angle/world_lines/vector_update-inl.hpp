// The updates of rules.hpp in vectors, for a chunk of lines of one colour class.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_ANGLE_LINES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_ANGLE_LINES_INL
#undef ROTORLOOP_ANGLE_LINES_INL
#else
#define ROTORLOOP_ANGLE_LINES_INL
#endif

#include "angle/estimators/totals.hpp"
#include "angle/vectors/partners-inl.hpp"
#include "angle/world_lines/rules.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::angle::HWY_NAMESPACE {

class LineUpdates {
 public:
  explicit LineUpdates(const Workspace& space) : space_(space) {}

  void make_room() {
    for (auto* values : {&actions_, &proposed_actions_, &least_gains_})
      values->make_room(space_.most_in_chunk());
    for (auto* values : {&proposed_, &changes_, &thresholds_, &accepts_})
      values->make_room(space_.most_in_chunk());
    running_.make_room(space_.most_in_chunk());
  }

  void update(const Chunk& chunk, int mirror, const Totals& totals) const {
    space_.draw_words(space_.replica.stream(space_.view, Purpose::line), chunk);
    space_.read_angles(chunk);
    sum_partners(space_, chunk, WhichBonds::all);
    propose_steps(chunk);
    if (space_.view.slices == 1) {
      step_single_beads(chunk);
    } else if (space_.view.slices % 2 == 0) {
      step_every_second_bead<0>(chunk);
      step_every_second_bead<1>(chunk);
    } else {
      step_one_by_one(chunk);
    }
    totals.accepted(kBeadSteps) += weigh_reflections(chunk, mirror);
    totals.accepted(kLineReflections) += reflect(chunk, mirror);
    space_.write_angles(chunk);
  }

 private:
  /// Proposes each bead's step, and works out all of its Metropolis rule that does not depend on its links.
  HWY_NOINLINE void propose_steps(const Chunk& chunk) const {
    const Workspace& s = space_;
    each_in_vectors(chunk.beads,
                    [view = s.view, bits = s.words[0].data(), angles = s.angles.data(),
                     proposed = proposed_.data(), x = s.x + chunk.first_bead, y = s.y + chunk.first_bead,
                     sum_x = s.sum_x.data(), sum_y = s.sum_y.data(), before = actions_.data(),
                     after = proposed_actions_.data(), least_gains = least_gains_.data()](int k) HWY_ATTR {
                      const Vector2 partners{sum_x[k], sum_y[k]};
                      proposed[k] = proposed_angle(view, angles[k], bits[k]);
                      before[k] = bead_action(view, partners, {x[k], y[k]});
                      after[k] = bead_action(view, partners, direction_of(proposed[k]));
                      least_gains[k] = least_link_gain(before[k], after[k], bits[k]);
                    });
  }

  /// Steps the even or the odd beads. Bead 2 j + kSublattice of the chunk has four links at entry j of the
  /// arrays of links: the two that it has, and the two that it would have after its step.
  template <int kSublattice>
  HWY_NOINLINE void step_every_second_bead(const Chunk& chunk) const {
    const Workspace& s = space_;
    const int count = chunk.beads / 2;
    const std::array<std::int32_t*, 4> places{s.link_places[0], s.link_places[1], s.link_places[2],
                                              s.link_places[3]};
    std::int32_t* const angles = s.angles;
    const std::int32_t* const proposed = proposed_;
    each_in_vectors(count, [=, view = s.view](int j) HWY_ATTR {
      const int k = 2 * j + kSublattice;
      places[0][j] = view.links.index(angles[k - 1], angles[k]);
      places[1][j] = view.links.index(angles[k + 1], angles[k]);
      places[2][j] = view.links.index(angles[k - 1], proposed[k]);
      places[3][j] = view.links.index(angles[k + 1], proposed[k]);
    });
    // One bead at an end of each line has just read a neighbour from another line, so its links are redone.
    const int t = kSublattice == 0 ? 0 : s.view.slices - 1;
    for (int first = 0; first < chunk.beads; first += s.view.slices) {
      const int j = (first + t) / 2;
      const LinkPlaces before = links_of(s.view, angles + first, t, angles[first + t]);
      const LinkPlaces after = links_of(s.view, angles + first, t, proposed[first + t]);
      places[0][j] = before.earlier;
      places[1][j] = before.later;
      places[2][j] = after.earlier;
      places[3][j] = after.later;
    }
    for (int k = 0; k < 4; ++k) look_up(s.view.links.weights, places[k], count, s.link_weights[k].data());

    const std::array<const float*, 4> weights{s.link_weights[0], s.link_weights[1], s.link_weights[2],
                                              s.link_weights[3]};
    // The mask is written for both beads of a pair, because compilers do not vectorise a store to
    // every second entry.
    std::int32_t* const steps = accepts_;
    each_in_vectors(count, [=, least_gains = least_gains_.data()](int j) HWY_ATTR {
      steps[2 * j + kSublattice] = takes_step(weights[2][j] * weights[3][j], weights[0][j] * weights[1][j],
                                              least_gains[2 * j + kSublattice])
                                       ? -1
                                       : 0;
      steps[2 * j + 1 - kSublattice] = 0;
    });
    each_in_vectors(chunk.beads, [=](int k) HWY_ATTR { angles[k] += (proposed[k] - angles[k]) & steps[k]; });
  }

  HWY_NOINLINE void step_single_beads(const Chunk& chunk) const {
    const Workspace& s = space_;
    std::int32_t* const angles = s.angles;
    const std::int32_t* const proposed = proposed_;
    each_in_vectors(chunk.beads, [=, view = s.view, before = s.link_places[0].data(),
                                  after = s.link_places[1].data()](int k) HWY_ATTR {
      before[k] = view.links.index(angles[k], angles[k]);
      after[k] = view.links.index(proposed[k], proposed[k]);
    });
    for (int k = 0; k < 2; ++k)
      look_up(s.view.links.weights, s.link_places[k].data(), chunk.beads, s.link_weights[k].data());
    each_in_vectors(chunk.beads, [=, before = s.link_weights[0].data(), after = s.link_weights[1].data(),
                                  least_gains = least_gains_.data()](int k) HWY_ATTR {
      angles[k] += (proposed[k] - angles[k]) & (takes_step(after[k], before[k], least_gains[k]) ? -1 : 0);
    });
  }

  HWY_NOINLINE void step_one_by_one(const Chunk& chunk) const {
    const PointView view = space_.view;
    for (int first = 0; first < chunk.beads; first += view.slices) {
      std::int32_t* const line = space_.angles + first;
      for (int sublattice = 0; sublattice < kSublattices; ++sublattice) {
        for (int k = 0; k < beads_in_sublattice(view, sublattice); ++k) {
          const int t = bead_of_sublattice(view, sublattice, k);
          const int proposed = proposed_[first + t];
          line[t] = takes_step(view, line, t, proposed, least_gains_[first + t]) ? proposed : line[t];
        }
      }
    }
  }

  /// Fills the workspace's `images`, and `changes_` and `thresholds_`. It has to see which beads have
  /// stepped, and so it returns their number.
  HWY_NOINLINE int weigh_reflections(const Chunk& chunk, int mirror) const {
    const Workspace& s = space_;
    const std::int32_t* const angles = s.angles;
    const std::int32_t* const proposed = proposed_;
    each_in_vectors(chunk.beads, [=, view = s.view, images = s.images.data(), changes = changes_.data(),
                                  thresholds = thresholds_.data(), bits = s.words[2].data(),
                                  sum_x = s.sum_x.data(), sum_y = s.sum_y.data(), before = actions_.data(),
                                  after = proposed_actions_.data()](int k) HWY_ATTR {
      const float if_stayed = before[k], if_stepped = after[k];
      const float action = angles[k] == proposed[k] ? if_stepped : if_stayed;
      images[k] = reflected(mirror, angles[k]);
      changes[k] =
          change_in_action(view, action, bead_action(view, {sum_x[k], sum_y[k]}, direction_of(images[k])));
      thresholds[k] = flip_threshold(view, bits[k]);
    });
    int stepped = 0;
    each_exactly(chunk.beads, [=, &stepped](int k) HWY_ATTR { stepped += angles[k] == proposed[k] ? 1 : 0; });
    return stepped;
  }

  /// Returns the number of beads that it has reflected.
  HWY_NOINLINE int reflect(const Chunk& chunk, int mirror) const {
    const Workspace& s = space_;
    std::int32_t* const flips = accepts_;
    if (s.view.slices == 1) {
      each_in_vectors(chunk.beads, [flips, changes = changes_.data(), thresholds = thresholds_.data()](int k)
                                       HWY_ATTR { flips[k] = changes[k] < -thresholds[k] ? -1 : 0; });
    } else {
      s.activate_links(chunk, mirror, s.words[1]);
      s.add_link_changes(chunk, mirror, changes_);
      choose_segments(chunk);
    }
    int flipped = 0;
    each_exactly(chunk.beads,
                 [flips, &flipped, angles = s.angles.data(), images = s.images.data()](int k) HWY_ATTR {
                   angles[k] += (images[k] - angles[k]) & flips[k];
                   flipped -= flips[k];
                 });
    return flipped;
  }

  /// Sets running_[k] to the sum of the changes before bead k. The change of a run is then a
  /// difference of two.
  HWY_INLINE void add_up_changes(const Chunk& chunk) const {
    const std::int32_t* const changes = changes_;
    std::int64_t* const running = running_;
    std::int64_t sum = 0;
#pragma GCC unroll 8
    for (int k = 0; k < chunk.beads; ++k) {
      running[k] = sum;
      sum += changes[k];
    }
    running[chunk.beads] = sum;
  }

  /// Decides which segments flip, and marks their beads in `accepts_`. A segment is one run of activated
  /// links, except that the last and the first run of a closed line make one segment together.
  HWY_NOINLINE void choose_segments(const Chunk& chunk) const {
    const std::span<const std::int32_t> starts = space_.list_runs(chunk);
    add_up_changes(chunk);
    const auto change_of = [starts, running = running_.data()](int run)
                               HWY_ATTR { return running[starts[run + 1]] - running[starts[run]]; };
    const auto balance_of = [=, thresholds = thresholds_.data()](int run)
                                HWY_ATTR { return change_of(run) + thresholds[starts[run]]; };
    const auto decide = [starts, flips = accepts_.data()](int run, std::int64_t balance) HWY_ATTR {
      fill_and_overrun(flips, starts[run], starts[run + 1], static_cast<std::int32_t>(balance >> 63));
    };
    for (int line = 0, run = 0; line < chunk.lines; ++line) {
      const auto next_line =
          std::lower_bound(starts.begin() + run, starts.end(), (line + 1) * space_.view.slices);
      const int last = static_cast<int>(next_line - starts.begin()) - 1;
      const bool wraps = space_.is_closed[line] != 0 && run < last;
      const std::int64_t last_balance = balance_of(last) + (wraps ? change_of(run) : 0);
      if (wraps) decide(run++, last_balance);
      for (; run < last; ++run) decide(run, balance_of(run));
      decide(run++, last_balance);
    }
  }

  const Workspace& space_;
  // These have an entry for each bead of the chunk.
  Array<std::int32_t> proposed_;             ///< The angle that its step proposes.
  Array<float> actions_, proposed_actions_;  ///< Its action before that step, and after it.
  Array<float> least_gains_;                 ///< Its least_link_gain().
  Array<std::int32_t> changes_;              ///< The change in its action if it is reflected.

  Array<std::int32_t> thresholds_;  ///< Its flip_threshold().
  Array<std::int32_t> accepts_;     ///< A mask: -1 if the move in hand is accepted, and otherwise 0.
  Array<std::int64_t> running_;     ///< See add_up_changes().
};

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
