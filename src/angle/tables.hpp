// The tables of a point in the angle basis. Every back end has the same.
#pragma once

#include "angle/point_view.hpp"
#include "method/method.hpp"
#include "model/ordering.hpp"
#include "model/rotor.hpp"

namespace rotorloop::angle {

/// The rotors in the order of their lines, and where each colour class starts among those.
struct LineOrder {
  std::vector<int> rotors, class_starts;

  explicit LineOrder(const Couplings& couplings);
};

/// Without tables, and without what depends on them.
PointView view_of(const Job& job, const Point& point, const BinCapacities& bins);

class PointTables final : public Tables {
 public:
  PointTables(const Point& point, const PointView& view, const LineOrder& order);
  PointTables(const PointTables&) = delete;
  PointTables& operator=(const PointTables&) = delete;

  [[nodiscard]] const PointView& view() const { return view_; }

  /// An upper bound.
  static double bytes(const Point& point, double pairs);

 private:
  void add_bonds(const Couplings& couplings, const LineOrder& order);
  void add_bond_columns();
  void add_links(const RotorPotential& potential);
  void add_axes(const Ordering& ordering, const LineOrder& order);
  void add_mirrors(const Couplings& couplings, const Ordering& ordering, const RotorPotential& potential);
  void choose_steps(const Couplings& couplings, const RotorPotential& potential);

  PointView view_;
  std::vector<int> class_starts_;
  std::vector<BondList> bond_lists_;
  std::vector<Bond> bonds_;
  std::vector<int> column_partners_;
  std::vector<float> column_couplings_;
  std::vector<Vector2> directions_, axes_;
  std::vector<float> link_weights_;
  std::vector<std::int32_t> link_K_, link_curvature_, well_energies_;
  std::vector<Mirror> mirrors_;
};

inline const PointView& view_in(const Batch& batch) {
  return static_cast<const PointTables&>(*batch.tables).view();
}

}  // namespace rotorloop::angle
