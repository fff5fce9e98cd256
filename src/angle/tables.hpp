// The tables of a point in the angle basis. Every back end has the same.
#pragma once

#include "angle/bonds.hpp"
#include "angle/estimators/wave_grid.hpp"
#include "method/method.hpp"
#include "model/ordering.hpp"
#include "model/rotor.hpp"

namespace rotorloop::angle {

/// Without tables, and without what depends on them.
PointView view_of(const Job& job, const Point& point, const BinCapacities& bins);

class PointTables final : public Tables {
 public:
  PointTables(const Point& point, const PointView& view, const LineOrder& order)
      : PointTables(point, view, order, Couplings(point)) {}
  PointTables(const PointTables&) = delete;
  PointTables& operator=(const PointTables&) = delete;

  [[nodiscard]] const PointView& view() const { return view_; }

  static double bytes(const Point& point, const PointView& view, double pairs);

 private:
  PointTables(const Point& point, const PointView& view, const LineOrder& order, const Couplings& couplings);

  void add_links(const RotorPotential& potential);
  void add_axes(const std::vector<OrderingMode>& modes, const LineOrder& order);
  void add_lags();
  void add_mirrors(const Couplings& couplings, const std::vector<OrderingMode>& modes,
                   const RotorPotential& potential);
  void choose_steps(const Couplings& couplings, const RotorPotential& potential);

  PointView view_;
  std::vector<int> class_starts_;
  BondTables bonds_;
  WaveTables waves_;
  std::vector<Vector2> directions_, axes_;
  std::vector<float> link_weights_;
  std::vector<std::int32_t> link_K_, link_curvature_, well_energies_;
  std::vector<double> lag_weights_;
  std::vector<Mirror> mirrors_;
};

inline const PointView& view_in(const Batch& batch) {
  return static_cast<const PointTables&>(*batch.tables).view();
}

}  // namespace rotorloop::angle
