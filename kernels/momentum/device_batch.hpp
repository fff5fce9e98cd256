// The replicas of one batch in a GPU's memory, with the tables of their point.
#pragma once

#include "device_replica.hpp"
#include "device_tables.hpp"
#include "momentum/replica.hpp"
#include "replica_array.hpp"

namespace rotorloop::momentum {

/// A point's view, with its tables on the device.
struct DevicePoint {
  PointView view;
  DeviceTables tables;

  explicit DevicePoint(const PointTables& host) : view(host.view()) {
    view.each_table([&](auto& table) { tables.upload(table); });
  }
};

class DeviceBatch {
 public:
  DeviceBatch(const Batch& batch, std::shared_ptr<const DevicePoint> point)
      : batch_(batch),
        point_(std::move(point)),
        cursors_(batch.replicas, [](Replica& r) { return std::span(&as_momentum(r).cursor, 1); }),
        paths_(batch.replicas, [](Replica& r) { return std::span(as_momentum(r).storage); }),
        series_(batch.replicas, [](Replica& r) { return std::span(r.series); }),
        counts_(batch.replicas, [](Replica& r) { return std::span(r.counts); }) {}

  [[nodiscard]] const Batch& batch() const { return batch_; }
  [[nodiscard]] const std::shared_ptr<const DevicePoint>& point() const { return point_; }

  /// `point_number` is the place of its point in constant memory.
  [[nodiscard]] DeviceReplica replica(std::size_t k, int point_number) const {
    const ReplicaView view{cursors_.of(k), paths_.of(k) + Grid::kLead, series_.of(k), counts_.of(k),
                           batch_.replicas[k]->number};
    return {view, batch_.goal, point_number};
  }

  void fetch_cursors() const { cursors_.download(); }

  void fetch(Fetch what) const {
    series_.download();
    counts_.download();
    if (what == Fetch::everything) paths_.download();
  }

 private:
  const Batch& batch_;
  std::shared_ptr<const DevicePoint> point_;
  ReplicaArray<Cursor> cursors_;
  ReplicaArray<Site> paths_;
  ReplicaArray<double> series_;
  ReplicaArray<std::int64_t> counts_;
};

}  // namespace rotorloop::momentum
