// The replicas of one batch in a GPU's memory, with the tables of their point.
#pragma once

#include "device_replica.hpp"
#include "device_tables.hpp"
#include "momentum/replica.hpp"
#include "momentum/tables.hpp"
#include "replica_array.hpp"
#include "strips.hpp"

namespace rotorloop::momentum {

/// A point's view, with its tables on the device.
struct DevicePoint {
  DeviceTables tables;
  PointView view;

  explicit DevicePoint(const PointTables& host)
      : view(tables.upload(host.store(), DeviceTables::Textures::yes)) {}
};

inline std::size_t strip_bytes(const PointView& view) {
  return view.has_directed_loops() ? StripLayout(view.grid).bytes() : 0;
}

class DeviceBatch {
 public:
  /// `view` has its tables on the device, and `replicas` must stay where they are.
  DeviceBatch(const PointView& view, std::span<Replica* const> replicas)
      : view_(view),
        replicas_(replicas),
        states_(replicas, [](Replica& r) { return std::span(&as_momentum(r).state, 1); }),
        paths_(replicas, [](Replica& r) { return std::span(as_momentum(r).storage); }),
        series_(replicas, [](Replica& r) { return std::span(r.series); }),
        counts_(replicas, [](Replica& r) { return std::span(r.counts); }),
        strips_(replicas.size() * strip_bytes(view)) {}

  [[nodiscard]] const PointView& view() const { return view_; }

  /// Appends the replicas that are behind a goal. `point` is the place of their view in constant memory.
  void list_behind(std::uint64_t goal, int point, std::vector<DeviceReplica>& list) const {
    for (std::size_t k = 0; k < replicas_.size(); ++k) {
      if (replicas_[k]->sweeps() >= goal) continue;
      const ReplicaView view{states_.of(k), paths_.of(k) + Grid::kLead, series_.of(k), counts_.of(k),
                             replicas_[k]->number};
      list.push_back({view, strips_.data() + k * strip_bytes(view_), goal, point});
    }
  }

  void fetch_states() const { states_.download(); }

  void fetch(Fetch what) const {
    series_.download();
    counts_.download();
    if (what == Fetch::everything) paths_.download();
  }

 private:
  PointView view_;
  std::span<Replica* const> replicas_;
  ReplicaArray<SweepState> states_;
  ReplicaArray<Bead> paths_;
  ReplicaArray<double> series_;
  ReplicaArray<std::int64_t> counts_;
  DeviceArray<Bead> strips_;
};

}  // namespace rotorloop::momentum
