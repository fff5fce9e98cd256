// The steps of single beads and the reflections of lines, for a chunk of one colour class.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_ANGLE_LINES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_ANGLE_LINES_INL
#undef ROTORLOOP_ANGLE_LINES_INL
#else
#define ROTORLOOP_ANGLE_LINES_INL
#endif

#include "angle/vectors/partners-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::angle::HWY_NAMESPACE {

class LineUpdates {
 public:
  explicit LineUpdates(const Workspace& space) : space_(space) {}

  void make_room() {
    for (auto* values : {&actions_, &proposed_actions_, &least_gains_})
      values->make_room(space_.most_in_chunk());
    for (auto* values : {&changes_, &thresholds_}) values->make_room(space_.most_in_chunk());
    running_.make_room(space_.most_in_chunk());
  }

  void update(const Chunk& chunk, int mirror) const {
    space_.draw_words(space_.replica.stream(space_.view, Purpose::line), chunk);
    space_.read_angles(chunk);
    sum_partners(space_, chunk, Bonds::all);
    propose_steps(chunk);
    if (space_.view.slices == 1) {
      step_single_beads(chunk);
    } else if (space_.view.slices % 2 == 0) {
      step_every_second_bead<0>(chunk);
      step_every_second_bead<1>(chunk);
    } else {
      step_one_by_one(chunk);
    }
    reflect(chunk, mirror);
    space_.write_angles(chunk);
  }

 private:
  /// Into the workspace's `images`. All that does not depend on a bead's links is worked out here.
  HWY_NOINLINE void propose_steps(const Chunk& chunk) const {
    const Workspace& s = space_;
    each_in_vectors(chunk.beads,
                    [view = s.view, bits = s.words[0].data(), angles = s.angles.data(),
                     proposed = s.images.data(), x = s.x + chunk.first_bead, y = s.y + chunk.first_bead,
                     sum_x = s.sum_x.data(), sum_y = s.sum_y.data(), before = actions_.data(),
                     after = proposed_actions_.data(), least_gains = least_gains_.data()](int k) HWY_ATTR {
                      const Vector2 partners{sum_x[k], sum_y[k]};
                      proposed[k] = proposed_angle(view, angles[k], bits[k]);
                      before[k] = bead_action(view, partners, {x[k], y[k]});
                      after[k] = bead_action(view, partners, direction_of(proposed[k]));
                      least_gains[k] = least_link_gain(before[k], after[k], bits[k]);
                    });
  }

  /// Bead 2 j + kRound of the chunk has its four links at entry j: the two that it has, and the two that it
  /// would have.
  template <int kRound>
  HWY_NOINLINE void step_every_second_bead(const Chunk& chunk) const {
    const Workspace& s = space_;
    const int count = chunk.beads / 2;
    const std::array<std::int32_t*, 4> places{s.places[0], s.places[1], s.places[2], s.places[3]};
    std::int32_t* const angles = s.angles;
    const std::int32_t* const proposed = s.images;
    each_in_vectors(count, [=, view = s.view](int j) HWY_ATTR {
      const int k = 2 * j + kRound;
      places[0][j] = view.link_index(angles[k - 1], angles[k]);
      places[1][j] = view.link_index(angles[k + 1], angles[k]);
      places[2][j] = view.link_index(angles[k - 1], proposed[k]);
      places[3][j] = view.link_index(angles[k + 1], proposed[k]);
    });
    const int t =
        kRound == 0 ? 0 : s.view.slices - 1;  // The one whose neighbour in the chunk is of another line.
    for (int first = 0; first < chunk.beads; first += s.view.slices) {
      const int j = (first + t) / 2;
      const LinkPlaces before = links_of(s.view, angles + first, t, angles[first + t]);
      const LinkPlaces after = links_of(s.view, angles + first, t, proposed[first + t]);
      places[0][j] = before.earlier;
      places[1][j] = before.later;
      places[2][j] = after.earlier;
      places[3][j] = after.later;
    }
    for (int k = 0; k < 4; ++k) look_up(s.view.link_weights, places[k], count, s.weights[k].data());

    const std::array<const float*, 4> weights{s.weights[0], s.weights[1], s.weights[2], s.weights[3]};
    // It writes a mask for both beads of a pair, since compilers make no vector code of a store to every
    // second entry.
    std::int32_t* const steps = s.tied;
    each_in_vectors(count, [=, least_gains = least_gains_.data()](int j) HWY_ATTR {
      steps[2 * j + kRound] = takes_step(weights[2][j] * weights[3][j], weights[0][j] * weights[1][j],
                                         least_gains[2 * j + kRound])
                                  ? -1
                                  : 0;
      steps[2 * j + 1 - kRound] = 0;
    });
    each_in_vectors(chunk.beads, [=](int k) HWY_ATTR { angles[k] += (proposed[k] - angles[k]) & steps[k]; });
  }

  HWY_NOINLINE void step_single_beads(const Chunk& chunk) const {
    const Workspace& s = space_;
    std::int32_t* const angles = s.angles;
    const std::int32_t* const proposed = s.images;
    each_in_vectors(chunk.beads, [=, view = s.view, before = s.places[0].data(),
                                  after = s.places[1].data()](int k) HWY_ATTR {
      before[k] = view.link_index(angles[k], angles[k]);
      after[k] = view.link_index(proposed[k], proposed[k]);
    });
    for (int k = 0; k < 2; ++k)
      look_up(s.view.link_weights, s.places[k].data(), chunk.beads, s.weights[k].data());
    each_in_vectors(chunk.beads, [=, before = s.weights[0].data(), after = s.weights[1].data(),
                                  least_gains = least_gains_.data()](int k) HWY_ATTR {
      angles[k] += (proposed[k] - angles[k]) & (takes_step(after[k], before[k], least_gains[k]) ? -1 : 0);
    });
  }

  HWY_NOINLINE void step_one_by_one(const Chunk& chunk) const {
    const PointView view = space_.view;
    for (int first = 0; first < chunk.beads; first += view.slices) {
      std::int32_t* const line = space_.angles + first;
      for (int round = 0; round < kBeadRounds; ++round) {
        for (int k = 0; k < beads_in_round(view, round); ++k) {
          const int t = bead_of_round(view, round, k);
          const int proposed = space_.images[first + t];
          line[t] = takes_step(view, line, t, proposed, least_gains_[first + t]) ? proposed : line[t];
        }
      }
    }
  }

  HWY_NOINLINE void reflect(const Chunk& chunk, int mirror) const {
    const Workspace& s = space_;
    std::int32_t* const angles = s.angles;
    std::int32_t* const images = s.images;
    std::int32_t* const changes = changes_;
    std::int32_t* const thresholds = thresholds_;
    std::int32_t* const flips = s.tied;
    each_in_vectors(chunk.beads, [=, view = s.view, bits = s.words[2].data(), sum_x = s.sum_x.data(),
                                  sum_y = s.sum_y.data(), before = actions_.data(),
                                  after = proposed_actions_.data()](int k) HWY_ATTR {
      const float if_stayed = before[k], if_stepped = after[k];
      const float action = angles[k] == images[k] ? if_stepped : if_stayed;
      images[k] = reflected(mirror, angles[k]);
      changes[k] =
          change_in_action(view, action, bead_action(view, {sum_x[k], sum_y[k]}, direction_of(images[k])));
      thresholds[k] = flip_threshold(view, bits[k]);
    });
    if (s.view.slices == 1) {
      each_in_vectors(chunk.beads, [=](int k) HWY_ATTR { flips[k] = changes[k] < -thresholds[k] ? -1 : 0; });
    } else {
      s.tie_links(chunk, s.words[1]);
      choose_segments(chunk);
    }
    each_in_vectors(chunk.beads, [=](int k) HWY_ATTR { angles[k] += (images[k] - angles[k]) & flips[k]; });
  }

  /// Turns the workspace's `tied` into -1 for the beads whose segments flip, and 0 for the others.
  HWY_NOINLINE void choose_segments(const Chunk& chunk) const {
    const int slices = space_.view.slices;
    std::int32_t* const tied = space_.tied;
    const std::int32_t* const changes = changes_;
    const std::int32_t* const thresholds = thresholds_;
    std::int64_t* const sums = running_;

    // Each line is cut open, and where it was closed its first and its last segment are then one.
    std::int32_t* const closed = space_.places[0];
    for (int line = 0; line < chunk.lines; ++line) closed[line] = std::exchange(tied[line * slices], 0);
    std::int32_t* const starts = space_.places[1];
    const int segments = list_where(tied, 0, chunk.beads, starts);
    starts[segments] = chunk.beads;

    // A segment's sum is the difference of two running sums.
    std::int64_t sum = 0;
#pragma GCC unroll 8
    for (int k = 0; k < chunk.beads; ++k) {
      sums[k] = sum;
      sum += changes[k];
    }
    sums[chunk.beads] = sum;
    const auto change_of = [&](int segment)
                               HWY_ATTR { return sums[starts[segment + 1]] - sums[starts[segment]]; };
    const auto set_flips = [&](int segment, std::int64_t total) HWY_ATTR {
      const auto flip = hn::Set(kIntegers, static_cast<std::int32_t>(total >> 63));
      int k = starts[segment];
      do {  // What runs past its end, the next segment overwrites.
        hn::StoreU(flip, kIntegers, tied + k);
        k += lanes();
      } while (k < starts[segment + 1]);
    };
    for (int line = 0, first = 0; line < chunk.lines; ++line) {
      const int last =
          static_cast<int>(std::lower_bound(starts + first, starts + segments, (line + 1) * slices) -
                           starts) -
          1;
      const bool wraps = closed[line] != 0 && first < last;
      const std::int64_t of_last =
          change_of(last) + thresholds[starts[last]] + (wraps ? change_of(first) : 0);
      if (wraps) set_flips(first++, of_last);
      for (; first < last; ++first) set_flips(first, change_of(first) + thresholds[starts[first]]);
      set_flips(first++, of_last);
    }
  }

  const Workspace& space_;
  // By bead of the chunk:
  Array<float> actions_, proposed_actions_, least_gains_;
  Array<std::int32_t> changes_, thresholds_;
  Array<std::int64_t> running_;
};

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
