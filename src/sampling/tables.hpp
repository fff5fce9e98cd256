// Builds what the samplers read from the model.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "model/model.hpp"
#include "sampling/view.hpp"

namespace rotorloop {

/// A point's geometry and schedule, without tables. `job` is complete.
PointView describe(const Job& job, const Point& point);

/// The reference sampler reads the model, and shares only the estimators with the tuned ones.
enum class TableSet { reference, tuned };

/// Owns the tables of one point.
class Tables {
 public:
  Tables(const Job& job, const Point& point, TableSet set, int threads);

  /// What the constructor will allocate.
  static double bytes(const PointView& view, TableSet set);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const PointView& view() const { return view_; }

 private:
  template <class T>
  std::span<T> allocate(Table<T>& table, std::size_t size);
  void add_estimator(Estimator& estimator, const std::vector<double>& values);
  void add_heat_bath(int threads);

  Model model_;
  PointView view_;
  std::vector<std::shared_ptr<void>> storage_;
};

/// The pairs (m0, m1) with |m| <= reach, and last the end of the chain.
std::vector<std::array<int, 2>> side_pairs(int reach);

/// Fills zeroed `rows`; `view` has the tables of the contraction.
void build_alias_rows(const PointView& view, std::span<std::uint32_t> rows, int threads);

void build_exit_rows(const Model& model, const PointView& view, std::span<std::uint16_t> rows,
                     std::span<std::uint16_t> fractions, int threads);

}  // namespace rotorloop
