// Owns the tables of one point, and gives the view through which the samplers read them.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/table_store.hpp"
#include "method/method.hpp"
#include "model/bond_matrices.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

/// A point's grid and settings, without tables. `job` is complete.
PointView view_of(const Job& job, const Point& point, const BinCapacities& bins);

/// The reference sampler reads the bond's matrices, and of the tables only those of the estimators.
enum class TableSet { reference, tuned };

class PointTables final : public Tables {
 public:
  /// `view` is the view_of() `point`.
  PointTables(const Point& point, const PointView& view, TableSet set, int threads);

  /// Shares the tables of `other` with another grid. `view` is a changed copy of other.view().
  PointTables(PointTables other, const PointView& view) : PointTables(std::move(other)) {
    store_.view = view;
  }

  /// The memory of the tuned set of tables.
  static double bytes(const PointView& view);

  [[nodiscard]] const BondMatrices& bond() const { return bond_; }
  [[nodiscard]] const PointView& view() const { return store_.view; }
  [[nodiscard]] const TableStore<PointView>& store() const { return store_; }

 private:
  template <class T>
  std::span<T> allocate(Table<T>& table, std::size_t size);
  void add_estimator(FixedPointTable& table, const std::vector<double>& values);
  void add_estimators();
  void add_cluster_loops(int threads);
  void add_directed_loops(int threads);

  BondMatrices bond_;
  TableStore<PointView> store_;
};

inline const PointTables& tables_of(const Batch& batch) {
  return static_cast<const PointTables&>(*batch.tables);
}

}  // namespace rotorloop::momentum
