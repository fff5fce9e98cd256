#include "angle/bonds.hpp"

#include <algorithm>
#include <climits>
#include <numeric>

namespace rotorloop::angle {
namespace {

/// With more bonds to a line, columns would take too much memory.
constexpr int kMostColumns = 256;

/// A rotor owns the bonds that point forward, the short way round. So on a periodic lattice all own as many.
bool owns_bond(const Lattice& lattice, int rotor, int other) {
  const CellIndex from = lattice.cell_of(rotor), to = lattice.cell_of(other);
  for (int direction = 0; direction < 3; ++direction) {
    const int twice = 2 * (to[direction] - from[direction]);
    const int period = lattice.periodic[direction] ? lattice.size[direction] : INT_MAX;
    if (twice != 0 && std::abs(twice) != period) return (twice > 0) == (std::abs(twice) < period);
  }
  return rotor < other;
}

/// Each rotor in turn takes the first colour that none of its partners has.
std::vector<int> colours_of(const Point& point) {
  std::vector<int> colours(point.rotors);
  if (point.range == kFullRange) {
    std::iota(colours.begin(), colours.end(), 0);
    return colours;
  }
  const Couplings couplings(point);
  std::vector<int> last_barred_by(point.rotors + 1, -1);
  for (int rotor = 0; rotor < point.rotors; ++rotor) {
    couplings.each_partner(rotor, [&](int other, const Coupling& /*coupling*/) {
      if (other < rotor) last_barred_by[colours[other]] = rotor;
    });
    while (last_barred_by[colours[rotor]] == rotor) ++colours[rotor];
  }
  return colours;
}

}  // namespace

LineOrder::LineOrder(const Point& point) : rotors(point.rotors) {
  const std::vector<int> colours = colours_of(point);
  class_starts.resize(std::ranges::max(colours) + 2);
  for (const int colour : colours) ++class_starts[colour + 1];
  std::partial_sum(class_starts.begin(), class_starts.end(), class_starts.begin());
  std::iota(rotors.begin(), rotors.end(), 0);
  std::ranges::stable_sort(rotors, {}, [&](int rotor) { return colours[rotor]; });
}

BondTables::BondTables(const Couplings& couplings, const LineOrder& order, int slices) {
  if (couplings.is_full_range()) {
    list_once_for_all(couplings, slices);
  } else {
    list_for_each_line(couplings, order, slices);
  }
  if (slices == 1) add_columns();
}

void BondTables::lend_to(PointView& view) const {
  view.bond_lists = read_only(lists_);
  view.bond_entries = read_only(entries_);
  view.couplings = read_only(couplings_);
  view.bond_columns = columns_;
  view.bonds = 0;
  for (const BondList& list : lists_) view.bonds += list.end - list.first;
}

double BondTables::bytes(const Point& point, double pairs) {
  const double entries = point.range == kFullRange ? 2 * point.rotors : 2 * pairs;
  const double in_columns = point.slices == 1 ? std::min(4 * pairs, 1.0 * kMostColumns * point.rotors) : 0;
  const double offsets = Couplings::offsets_to_try(Lattice(point), cutoff_of(point));
  return sizeof(BondList) * 1.0 * point.rotors + sizeof(BondEntry) * entries + sizeof(Matrix2) * in_columns +
         (sizeof(Matrix2) + sizeof(Offset)) * offsets;
}

void BondTables::list_for_each_line(const Couplings& couplings, const LineOrder& order, int slices) {
  const Lattice& lattice = couplings.lattice();
  std::vector<int> line_of(lattice.rotors()), first_of_site(lattice.sites());
  for (int line = 0; line < lattice.rotors(); ++line) line_of[order.rotors[line]] = line;
  for (int site = 0; site < lattice.sites(); ++site) {
    first_of_site[site] = static_cast<int>(couplings_.size());
    for (const Offset& offset : couplings.offsets_from(site)) couplings_.push_back(rounded(offset.coupling));
  }

  for (const int rotor : order.rotors) {
    const CellIndex home = lattice.cell_of(rotor);
    const std::vector<Offset>& offsets = couplings.offsets_from(lattice.site_of(rotor));
    const auto add = [&](bool owned) {
      for (int k = 0; k < std::ssize(offsets); ++k) {
        const int other = couplings.partner_of(home, offsets[k]);
        if (other >= 0 && owns_bond(lattice, rotor, other) == owned)
          entries_.push_back({line_of[other] * slices, k});
      }
      return static_cast<int>(entries_.size());
    };
    const int first = static_cast<int>(entries_.size());
    const int first_unowned = add(true);
    lists_.push_back({first, first_unowned, add(false), first_of_site[lattice.site_of(rotor)]});
  }
}

// Here the lines are in the order of the rotors, and the entries name them all twice over. A line's bonds are
// the entries that follow its own, and it owns the first half. The couplings are listed for every difference
// between two cells, in a box twice as wide as the lattice. A place there is then a number from the partner
// less one from the line.
void BondTables::list_once_for_all(const Couplings& couplings, int slices) {
  const Lattice& lattice = couplings.lattice();
  const CellIndex size = lattice.size;
  const auto number_of = [&](const CellIndex& cells, int site) {
    return ((cells[2] * (2 * size[1] - 1) + cells[1]) * (2 * size[0] - 1) + cells[0]) * lattice.sites() +
           site;
  };
  const int middle = number_of({size[0] - 1, size[1] - 1, size[2] - 1}, 0);
  const int for_each_site = 2 * middle + lattice.sites();

  couplings_.resize(static_cast<std::size_t>(for_each_site) * lattice.sites());
  for (int from = 0; from < lattice.sites(); ++from) {
    for (const Offset& offset : couplings.offsets_from(from)) {
      // Along a periodic vector, an offset also stands for the one that goes the other way round.
      CellIndex ways{};
      for (int k = 0; k < 3; ++k) ways[k] = lattice.periodic[k] && offset.cells[k] > 0 ? 1 : 0;
      each_cell({}, ways, [&](const CellIndex& way) {
        CellIndex cells = offset.cells;
        for (int k = 0; k < 3; ++k) cells[k] -= way[k] * size[k];
        couplings_[from * for_each_site + middle + number_of(cells, offset.site)] = rounded(offset.coupling);
      });
    }
  }

  const int lines = lattice.rotors();
  entries_.resize(2 * lines);
  for (int line = 0; line < lines; ++line) {
    const CellIndex cell = lattice.cell_of(line);
    const int site = lattice.site_of(line);
    entries_[line] = entries_[line + lines] = {line * slices, number_of(cell, site)};
    const int owned = 2 * line < lines ? lines / 2 : (lines - 1) / 2;
    lists_.push_back(
        {line + 1, line + 1 + owned, line + lines, site * for_each_site + middle - number_of(cell, 0)});
  }
}

void BondTables::add_columns() {
  constexpr int kSpareLines = 64;
  int owned = 0, unowned = 0;
  for (const BondList& list : lists_) {
    owned = std::max(owned, list.first_unowned - list.first);
    unowned = std::max(unowned, list.end - list.first_unowned);
  }
  if (owned + unowned > kMostColumns) return;

  const int height = static_cast<int>(lists_.size()) + kSpareLines;
  const std::size_t size = static_cast<std::size_t>(owned + unowned) * height;
  column_partners_.resize(size);
  column_couplings_.resize(3 * size);
  float* const xx = column_couplings_.data();
  for (std::size_t line = 0; line < lists_.size(); ++line) {
    const BondList list = lists_[line];
    for (int k = list.first; k < list.end; ++k) {
      const std::size_t column = k < list.first_unowned ? k - list.first : owned + k - list.first_unowned;
      const std::size_t at = column * height + line;
      const Matrix2& coupling = couplings_[list.first_coupling + entries_[k].coupling];
      column_partners_[at] = entries_[k].partner;
      xx[at] = coupling.xx;
      xx[size + at] = coupling.xy;
      xx[2 * size + at] = coupling.yy;
    }
  }
  columns_ = {owned, owned + unowned, height, column_partners_.data(), xx, xx + size, xx + 2 * size};
}

}  // namespace rotorloop::angle
