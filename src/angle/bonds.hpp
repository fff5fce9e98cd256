// Which lines interact, and through which J.
#pragma once

#include <vector>

#include "angle/point_view.hpp"
#include "model/couplings.hpp"

namespace rotorloop::angle {

/// The rotors in the order of their lines, and where each colour class starts among those.
struct LineOrder {
  std::vector<int> rotors, class_starts;

  explicit LineOrder(const Point& point);
};

class BondTables {
 public:
  BondTables(const Couplings& couplings, const LineOrder& order, int slices);

  /// Lets a view read these tables.
  void lend_to(PointView& view) const;

  /// About what they take, with the couplings that they are made from.
  static double bytes(const Point& point, double pairs);

 private:
  void list_for_each_line(const Couplings& couplings, const LineOrder& order, int slices);
  void list_once_for_all(const Couplings& couplings, int slices);
  void add_columns();

  std::vector<BondList> lists_;
  std::vector<BondEntry> entries_;
  std::vector<Matrix2> couplings_;

  BondColumns columns_;
  std::vector<int> column_partners_;
  std::vector<float> column_couplings_;
};

inline Matrix2 rounded(const Coupling& J) {
  return {static_cast<float>(J.xx), static_cast<float>(J.xy), static_cast<float>(J.yy)};
}

}  // namespace rotorloop::angle
