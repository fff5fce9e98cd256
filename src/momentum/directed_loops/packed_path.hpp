// A path held by plaquette instead of by bead, so that a step of a directed loop reads and writes one word.
//
// Each plaquette is a word that holds its four corners. A bead is then in two words, which disagree only at
// the ends of an open loop. A frame of marked words surrounds the grid, so that a head finds out that it has
// reached an edge or a seam from the word that it reads anyway.
#pragma once

#include <array>
#include <memory>

#include "momentum/directed_loops/exits.hpp"

namespace rotorloop::momentum {

/// The word of a plaquette is kWordUnit times its PointView::digits(). So changing a corner adds a constant,
/// and the word of an odd plaquette, minus kWordUnit, is the index of its first exit row.
using PlaquetteWord = std::int32_t;
constexpr int kWordUnit = kExits * kExits / 2;

/// This is added to the words of the frame and of uncovered rotors, and makes them negative. The absent
/// neighbour of an uncovered rotor counts as m = 0.
constexpr PlaquetteWord kEdgeWord = -(1 << 30);

/// Names a bead by the two words that share it: it is the sum of their addresses. The bead lies midway
/// between them, so the sum is the same from either side, and grows by one word with each rotor. A step has
/// both addresses at hand, and so learns which bead it crossed from one addition, without any coordinates.
using BeadName = std::uintptr_t;

ALWAYS_INLINE BeadName bead_between(const PlaquetteWord* one, const PlaquetteWord* other) {
  return reinterpret_cast<BeadName>(one) + reinterpret_cast<BeadName>(other);
}

class PackedPath {
 public:
  struct Position {
    int layer, bond;
  };

  explicit PackedPath(const PointView& view);

  [[nodiscard]] static double bytes(const Grid& grid);

  /// pack() reads a path into the words, and unpack() writes it back. The words do not hold the change that
  /// the head carries.
  void pack(const Bead* path, const Head& head);
  void unpack(Bead* path, const Head& head);

  /// The frame is at the layers and bonds just outside the grid.
  [[nodiscard]] PlaquetteWord* at(int layer, int bond) const {
    return words_.get() + ((layer + 1) * width_ + bond + 1) / 2;
  }
  [[nodiscard]] Position position(const PlaquetteWord* word) const {
    const int square = 2 * static_cast<int>(word - words_.get());
    const int row = static_cast<int>(scale_down(width_reciprocal_, square));
    return {row - 1, square - row * width_ - 1};
  }

  /// The offset from a word to the word that an exit leads to.
  [[nodiscard]] std::ptrdiff_t move(int exit) const {
    return ((2 * exit_top(exit) - 1) * width_ + 2 * exit_right(exit) - 1) / 2;
  }

  /// The name of a bead, as bead_between() gives it for the two words that share the bead.
  [[nodiscard]] BeadName name_of(int instant, int rotor) const {
    return bead_between(words_.get(), words_.get()) +
           sizeof(PlaquetteWord) * (instant * width_ + rotor + (width_ + 1) / 2);
  }
  [[nodiscard]] int rotor_of(BeadName bead, int instant) const {
    return static_cast<int>((bead - name_of(instant, 0)) / sizeof(PlaquetteWord));
  }

  /// What an exit adds to a word.
  [[nodiscard]] PlaquetteWord change(int exit) const {
    return exit_change(exit) * strides_[exit_corner(exit)];
  }

  /// The m of a corner. The first product wraps around, which drops the higher digits.
  [[nodiscard]] int corner(PlaquetteWord word, int index) const {
    const std::uint64_t digits = word & ~kEdgeWord;
    return static_cast<int>(scale_down(digits * reciprocals_[index], view_->states)) - view_->mmax;
  }

 private:
  /// The squares in a layer, the frame included. It is odd, so that when all layers are laid end to end the
  /// plaquettes are on the even places, and halving leaves out the empty squares.
  static int width_of(const Grid& grid) { return (grid.rotors + 2) | 1; }

  void shift_loose_ends(const Head& head, int sign);

  const PointView* view_;
  int width_;
  std::uint64_t width_reciprocal_;
  std::array<PlaquetteWord, 4> strides_{};      ///< What each corner's m counts for in a word.
  std::array<std::uint64_t, 4> reciprocals_{};  ///< The reciprocal of each stride * states.
  std::shared_ptr<PlaquetteWord> words_;
};

}  // namespace rotorloop::momentum
