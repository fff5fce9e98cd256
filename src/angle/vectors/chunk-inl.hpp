// A chunk of lines, the arrays that passes over its beads hand each other, and the passes that several
// updates share.

// Highway's include guard, which lets the file be read again for each instruction set.
#if defined(ROTORLOOP_ANGLE_CHUNK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ROTORLOOP_ANGLE_CHUNK_INL
#undef ROTORLOOP_ANGLE_CHUNK_INL
#else
#define ROTORLOOP_ANGLE_CHUNK_INL
#endif

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include "angle/estimators/measure.hpp"
#include "core/vector_philox-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rotorloop::angle::HWY_NAMESPACE {

using namespace rotorloop::HWY_NAMESPACE;

constexpr hn::Rebind<float, Words> kFloats;
constexpr hn::RebindToSigned<Words> kIntegers;
using Floats = hn::Vec<decltype(kFloats)>;
using Integers = hn::Vec<decltype(kIntegers)>;

/// Small enough that a chunk's arrays stay in the first-level cache.
constexpr int kChunkBeads = 512;
/// Passes run on to the end of a vector, or of four, so every array has this much to spare.
constexpr int kSpare = 4 * kMostLanes;

/// Calls work(k) for k below `count`, as vector code. No call may depend on another. `work` holds copies of
/// the view and of the arrays' addresses, since the compiler must see that no store changes them.
template <class Work>
HWY_INLINE void each_exactly(int count, const Work& work) {
#pragma GCC ivdep
  for (int k = 0; k < count; ++k) work(k);
}

/// The same up to the end of a vector, which spares the loop a scalar tail.
template <class Work>
HWY_INLINE void each_in_vectors(int count, const Work& work) {
  each_exactly((count + kMostLanes - 1) / kMostLanes * kMostLanes, work);
}

// Gathering from memory is slow, and on some processors very slow. These pick lanes out of whole vectors
// where they can.

template <class T>
HWY_INLINE auto pick_lanes(const T* window, Integers places) {
  const hn::Rebind<T, Words> tag;
  return hn::TableLookupLanes(hn::LoadU(tag, window), hn::IndicesFromVec(tag, places));
}

/// Calls use(read), where read(table) gives table[places] for any table with a vector to spare. Neighbouring
/// beads tend to ask for neighbouring places.
template <class Use>
HWY_INLINE void with_reader(Integers places, const Use& use) {
  const Integers first = hn::MinOfLanes(kIntegers, places);
  const Integers offsets = hn::Sub(places, first);
  if (hn::AllTrue(kIntegers, hn::Lt(offsets, hn::Set(kIntegers, lanes())))) {
    use([&](const auto* table) HWY_ATTR { return pick_lanes(table + hn::GetLane(first), offsets); });
  } else {
    use([&]<class T>(const T* table)
            HWY_ATTR { return hn::GatherIndex(hn::Rebind<T, Words>(), table, places); });
  }
}

/// values[k] = read(places[k]), a vector at a time. Beyond `count`, places are taken as 0.
template <class T, class Read>
HWY_INLINE void read_at(const std::int32_t* places, int count, T* values, const Read& read) {
  for (int k = 0; k < count; k += lanes()) {
    const Integers some =
        hn::IfThenElseZero(hn::FirstN(kIntegers, count - k), hn::LoadU(kIntegers, places + k));
    read(some, [&](auto found) HWY_ATTR { hn::StoreU(found, hn::Rebind<T, Words>(), values + k); });
  }
}

/// values[k] = array[places[k]], for an array by bead.
template <class T>
HWY_INLINE void look_up_nearby(const T* array, const std::int32_t* places, int count, T* values) {
  read_at(places, count, values, [&](Integers some, const auto& store) HWY_ATTR {
    with_reader(some, [&](const auto& read) HWY_ATTR { store(read(array)); });
  });
}

/// values[k] = table[places[k]]. A table of up to eight vectors is picked from each, and a place's high bits
/// choose.
template <class T>
HWY_INLINE void look_up(const ReadOnly<T>& table, const std::int32_t* places, int count, T* values) {
  constexpr int kVectors = 8;
  if (table.size > kVectors * lanes()) {
    read_at(places, count, values, [&](Integers some, const auto& store) HWY_ATTR {
      store(hn::GatherIndex(hn::Rebind<T, Words>(), table.data, some));
    });
    return;
  }
  HWY_ALIGN std::array<T, kVectors * kMostLanes> padded{};
  std::copy_n(table.data, table.size, padded.begin());
  read_at(places, count, values, [&](Integers some, const auto& store) HWY_ATTR {
    const Integers lane = hn::And(some, hn::Set(kIntegers, lanes() - 1));
    const auto choose = [&](int bit, auto low, auto high) HWY_ATTR {
      return hn::IfThenElse(
          hn::RebindMask(hn::Rebind<T, Words>(), hn::TestBit(some, hn::Set(kIntegers, bit * lanes()))), high,
          low);
    };
    const auto of_two = [&](int first) HWY_ATTR {
      return choose(1, pick_lanes(&padded[first * lanes()], lane),
                    pick_lanes(&padded[(first + 1) * lanes()], lane));
    };
    store(choose(4, choose(2, of_two(0), of_two(2)), choose(2, of_two(4), of_two(6))));
  });
}

/// Lists the k below `count` for which values[k] is `wanted`, and returns their number.
HWY_INLINE int list_where(const std::int32_t* values, int wanted, int count, std::int32_t* list) {
  const Integers lane = hn::Iota(kIntegers, 0);
  int found = 0;
  for (int k = 0; k < count; k += lanes()) {
    const auto is_wanted = hn::Eq(hn::LoadU(kIntegers, values + k), hn::Set(kIntegers, wanted));
    const auto mask = hn::And(is_wanted, hn::FirstN(kIntegers, count - k));
    hn::StoreU(hn::Compress(hn::Add(lane, hn::Set(kIntegers, k)), mask), kIntegers, list + found);
    found += static_cast<int>(hn::CountTrue(kIntegers, mask));
  }
  return found;
}

/// The lines that are treated together.
struct Chunk {
  int first_line, lines, first_bead, beads;
};

template <class Work>
HWY_INLINE void each_chunk(const PointView& view, int first_line, int end_line, const Work& work) {
  const int most = std::max(1, kChunkBeads / view.slices);
  for (int line = first_line; line < end_line; line += most) {
    const int lines = std::min(most, end_line - line);
    work(Chunk{line, lines, line * view.slices, lines * view.slices});
  }
}

/// Zeros at first, and starting on a cache line, so that no whole vector of it straddles two.
template <class T>
class Array {
 public:
  /// Entry -1 is there too.
  void make_room(int count) {
    constexpr std::size_t kLine = 64;
    storage_.resize(count + kSpare + 2 * kLine / sizeof(T));
    const std::size_t past_a_line = reinterpret_cast<std::uintptr_t>(storage_.data()) % kLine;
    const std::size_t skipped = (2 * kLine - past_a_line) / sizeof(T);
    data_ = storage_.data() + skipped;
  }

  [[nodiscard]] T* data() const { return data_; }
  operator T*() const { return data_; }

 private:
  std::vector<T> storage_;
  T* data_ = nullptr;
};

struct Workspace {
  PointView view;
  ReplicaView replica{};
  Array<float> x, y;  ///< The direction of each bead of the path, kept for as long as the replica is.

  // By bead of the chunk:
  std::array<Array<std::uint32_t>, kWordsInCall> words;  ///< Of its call of Philox.
  Array<std::int32_t> angles;                            ///< A copy that is as wide as a float.
  Array<std::int32_t> images;                            ///< What each might become.
  Array<float> sum_x, sum_y;                             ///< Over its partners.
  Array<std::int32_t> tied;                              ///< 1 or 0.
  std::array<Array<std::int32_t>, 4> places;             ///< In a table,
  std::array<Array<float>, 4> weights;                   ///< and what is there.

  [[nodiscard]] int most_in_chunk() const { return std::max(kChunkBeads, view.slices); }

  void make_room() {
    for (auto* values : {&x, &y}) values->make_room(view.beads());
    for (auto* values : {&sum_x, &sum_y}) values->make_room(most_in_chunk());
    for (auto* values : {&angles, &images, &tied}) values->make_room(most_in_chunk());
    for (auto& values : words) values.make_room(most_in_chunk());
    for (auto& values : places) values.make_room(most_in_chunk());
    for (auto& values : weights) values.make_room(most_in_chunk());
  }

  HWY_NOINLINE void draw_words(const Stream& stream, const Chunk& chunk) const {
    const std::array<std::uint32_t*, kWordsInCall> to{words[0], words[1], words[2], words[3]};
    each_philox_pair(stream, chunk.first_bead, chunk.beads, hn::Iota(kWords, 0), 1,
                     [&](int k, Vector x0, Vector y0, Vector z0, Vector w0, Vector x1, Vector y1, Vector z1,
                         Vector w1) HWY_ATTR {
                       hn::Store(join_even_lanes(x0, x1), kWords, to[0] + k);
                       hn::Store(join_even_lanes(y0, y1), kWords, to[1] + k);
                       hn::Store(join_even_lanes(z0, z1), kWords, to[2] + k);
                       hn::Store(join_even_lanes(w0, w1), kWords, to[3] + k);
                     });
  }

  HWY_NOINLINE void read_angles(const Chunk& chunk) const {
    each_exactly(chunk.beads, [to = angles.data(), from = replica.path + chunk.first_bead](int k)
                                  HWY_ATTR { to[k] = from[k]; });
  }

  /// To the path, and as directions.
  HWY_NOINLINE void write_angles(const Chunk& chunk) const {
    const std::int32_t* const from = angles;
    each_exactly(chunk.beads, [from, path = replica.path + chunk.first_bead](int k)
                                  HWY_ATTR { path[k] = static_cast<Angle>(from[k]); });
    each_exactly(chunk.beads, [from, x = x + chunk.first_bead, y = y + chunk.first_bead](int k) HWY_ATTR {
      const Vector2 n = direction_of(from[k]);
      x[k] = n.x;
      y[k] = n.y;
    });
  }

  /// Into `to`: where the link is from the bead before each to the angle `ends` has for it. A line's first
  /// bead gets the link that would close the line.
  HWY_INLINE void find_links(const Chunk& chunk, const std::int32_t* ends, std::int32_t* to) const {
    const std::int32_t* const from = angles;
    const std::int32_t* const previous = view.slices == 1 ? from : from - 1;
    each_in_vectors(chunk.beads,
                    [=, view = view](int k) HWY_ATTR { to[k] = view.link_index(previous[k], ends[k]); });
    if (view.slices == 1) return;
    for (int first = 0; first < chunk.beads; first += view.slices)
      to[first] = view.link_index(from[first + view.slices - 1], ends[first]);
  }

  /// Into `tied`, for each bead and the one before it, given the `images`.
  HWY_NOINLINE void tie_links(const Chunk& chunk, const std::uint32_t* bits) const {
    find_links(chunk, angles, places[0]);
    find_links(chunk, images, places[1]);
    for (int k = 0; k < 2; ++k) look_up(view.link_weights, places[k].data(), chunk.beads, weights[k].data());
    each_in_vectors(chunk.beads,
                    [bits, tied = tied.data(), now = weights[0].data(), if_reflected = weights[1].data()](
                        int k) HWY_ATTR { tied[k] = link_ties(now[k], if_reflected[k], bits[k]) ? 1 : 0; });
    for (int first = 0; !has_link_to_tie(view, 0) && first < chunk.beads; first += view.slices)
      tied[first] = 0;
  }
};

}  // namespace rotorloop::angle::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
