// The momentum basis at one point. See method/method.hpp for what each function does.
#pragma once

#include "method/method.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

class MomentumSimulation final : public Simulation {
 public:
  MomentumSimulation(const Job& job, const Point& point, const BinCapacities& bins);

  /// The view has no tables.
  [[nodiscard]] const PointView& view() const { return view_; }

  [[nodiscard]] const SumsLayout& layout() const override { return layout_; }
  [[nodiscard]] Cost cost() const override;
  [[nodiscard]] std::shared_ptr<const Tables> make_tables(const Device& device) const override;
  [[nodiscard]] std::unique_ptr<Replica> start(const Tables& tables, std::uint32_t number,
                                               const Replica* annealed) const override;
  void save(const Replica& replica, Fields& fields) const override;
  [[nodiscard]] std::unique_ptr<Replica> load(std::uint32_t number, const Fields& fields) const override;
  [[nodiscard]] Work work_done(const Replica& replica, bool with_open_sweep) const override;
  void finish_result(const PooledSums& sums, PointResult& result) const override;
  [[nodiscard]] ExpectedErrors expected_errors() const override;
  [[nodiscard]] PathMemory path_memory(const PooledSums& sums) const override;
  [[nodiscard]] int larger_basis(const PooledSums& sums, double tolerance) const override;

 private:
  Point point_;
  Start start_;
  double window_;
  PointView view_;
  SumsLayout layout_;
};

}  // namespace rotorloop::momentum
