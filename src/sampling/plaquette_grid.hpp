// A path held by plaquette instead of by site, so that a step of a directed loop reads and writes
// one word. Each site is in two plaquettes, which disagree only at the ends of an open loop.
#pragma once

#include <array>
#include <memory>

#include "sampling/directed_loop.hpp"

namespace rotorloop {

/// kCellUnit times PointView::digits(). So changing a corner adds a constant, and an odd cell less
/// kCellUnit is the index of its exit rows.
using Cell = std::int32_t;
constexpr int kCellUnit = kExits * kExits / 2;

/// Added to the cell of an uncovered rotor, whose absent neighbour counts as m = 0, and to those of the
/// frame around the grid. It makes them negative.
constexpr Cell kEdgeCell = -(1 << 30);

class PlaquetteGrid {
 public:
  struct Position {
    int layer, bond;
  };

  explicit PlaquetteGrid(const PointView& view);

  [[nodiscard]] static double bytes(const Grid& grid);

  /// Takes a path over, or gives it back. The cells do not hold the change that the head carries.
  void pack(const Site* path, const Head& head);
  void unpack(Site* path, const Head& head);

  /// The frame is at the layers and bonds just outside the grid.
  [[nodiscard]] Cell* at(int layer, int bond) const {
    return cells_.get() + ((layer + 1) * width_ + bond + 1) / 2;
  }
  [[nodiscard]] Position position(const Cell* cell) const {
    const int twice = 2 * static_cast<int>(cell - cells_.get());
    const int row = static_cast<int>(scale_down(width_reciprocal_, twice));
    return {row - 1, twice - row * width_ - 1};
  }

  /// From a cell to the one that an exit leads to.
  [[nodiscard]] std::ptrdiff_t move(int exit) const {
    return ((2 * exit_top(exit) - 1) * width_ + 2 * exit_right(exit) - 1) / 2;
  }

  /// The sum of the addresses of the two cells that share a site. It grows by a cell with each rotor.
  [[nodiscard]] std::uintptr_t link(int bead, int rotor) const {
    return 2 * reinterpret_cast<std::uintptr_t>(cells_.get()) +
           sizeof(Cell) * (bead * width_ + rotor + (width_ + 1) / 2);
  }

  /// What an exit adds to a cell.
  [[nodiscard]] Cell change(int exit) const { return exit_change(exit) * strides_[exit / 2]; }

  /// The m of a corner.
  [[nodiscard]] int corner(Cell cell, int index) const {
    const std::uint64_t digits = cell & ~kEdgeCell;
    return static_cast<int>(scale_down(digits * reciprocals_[index], view_->states)) - view_->mmax;
  }

 private:
  /// The width is odd, so that the plaquettes of all layers are on its even places.
  static int width_of(const Grid& grid) { return (grid.rotors + 2) | 1; }

  void shift_loose_ends(const Head& head, int sign);

  const PointView* view_;
  int width_;
  std::uint64_t width_reciprocal_;
  std::array<Cell, 4> strides_{};
  std::array<std::uint64_t, 4> reciprocals_{};  ///< Of stride * states.
  std::shared_ptr<Cell> cells_;
};

}  // namespace rotorloop
