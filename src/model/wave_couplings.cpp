// The transform is made along one vector after another, so that a long range does not take every offset
// through every wave.
#include "model/wave_couplings.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

namespace rotorloop {
namespace {

using Entries = std::vector<std::complex<double>>;

/// The offsets along one vector.
class Axis {
 public:
  Axis(const Couplings& couplings, int direction)
      : period_(couplings.lattice().size[direction]), turns_(period_) {
    for (int site = 0; site < couplings.lattice().sites(); ++site) {
      for (const Offset& offset : couplings.offsets_from(site))
        reach_ = std::max(reach_, std::abs(offset.cells[direction]));
    }
    for (int k = 0; k < period_; ++k) turns_[k] = std::polar(1.0, 2 * std::numbers::pi * k / period_);
  }

  /// How many differ, and the number of one among those.
  [[nodiscard]] int width() const { return std::min(2 * reach_ + 1, period_); }
  [[nodiscard]] int layer_of(int cells) const { return (cells + reach_) % width(); }

  /// Sums the width() layers of `entries`, each with its phase in the wave k.
  void fold(const Entries& entries, int k, Entries& folded) const {
    folded.assign(entries.size() / width(), 0);
    auto turn = static_cast<int>(std::int64_t{period_ - reach_ % period_} * k % period_);
    for (auto layer = entries.begin(); layer != entries.end(); layer += std::ssize(folded)) {
      for (int m = 0; m < std::ssize(folded); ++m) folded[m] += turns_[turn] * layer[m];
      turn += k - (turn + k < period_ ? 0 : period_);
    }
  }

 private:
  int period_, reach_ = 0;
  Entries turns_;
};

constexpr int kEntriesOfJ = 3;

/// By cell, with the last vector slowest, then by the two sites, and then xx, xy and yy.
Entries in_one_box(const Couplings& couplings, const std::array<Axis, 3>& axes) {
  const int sites = couplings.lattice().sites();
  Entries entries(std::size_t{kEntriesOfJ} * sites * sites * axes[0].width() * axes[1].width() *
                  axes[2].width());
  const auto add = [&](int from, const Offset& offset) {
    std::size_t cell = 0;
    for (const int direction : {2, 1, 0})
      cell = cell * axes[direction].width() + axes[direction].layer_of(offset.cells[direction]);
    std::complex<double>* const J = &entries[((cell * sites + from) * sites + offset.site) * kEntriesOfJ];
    J[0] += offset.coupling.xx;
    J[1] += offset.coupling.xy;
    J[2] += offset.coupling.yy;
  };
  for (int from = 0; from < sites; ++from) {
    add(from, {{}, from, couplings.own()});
    for (const Offset& offset : couplings.offsets_from(from)) add(from, offset);
  }
  return entries;
}

void write_matrix(const Entries& by_sites, int sites, Eigen::MatrixXd& matrix) {
  const int half = 2 * sites;
  for (int row = 0; row < half; ++row) {
    for (int column = 0; column < half; ++column) {
      const std::complex<double> J =
          by_sites[(row / 2 * sites + column / 2) * kEntriesOfJ + row % 2 + column % 2];
      matrix(row, column) = matrix(row + half, column + half) = J.real();
      matrix(row + half, column) = J.imag();
      matrix(row, column + half) = -J.imag();
    }
  }
}

}  // namespace

void each_wave_coupling(const Couplings& couplings, const CellIndex& last,
                        const std::function<void(const CellIndex&, const Eigen::MatrixXd&)>& visit) {
  const std::array axes{Axis(couplings, 0), Axis(couplings, 1), Axis(couplings, 2)};
  const int sites = couplings.lattice().sites();
  const Entries box = in_one_box(couplings, axes);
  Entries layer, row, by_sites;
  Eigen::MatrixXd matrix(4 * sites, 4 * sites);
  each_cell({0, 0, 0}, last, [&](const CellIndex& k) {
    if (k[0] == 0 && k[1] == 0) axes[2].fold(box, k[2], layer);
    if (k[0] == 0) axes[1].fold(layer, k[1], row);
    axes[0].fold(row, k[0], by_sites);
    write_matrix(by_sites, sites, matrix);
    visit(k, matrix);
  });
}

}  // namespace rotorloop
