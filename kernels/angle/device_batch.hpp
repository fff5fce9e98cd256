// Some replicas of one point in a GPU's memory, with their tables, and how their sweeps are launched.
#pragma once

#include <list>

#include "angle/replica.hpp"
#include "launch.hpp"
#include "replica_array.hpp"

namespace rotorloop::angle {

/// Who takes a replica through a sweep.
enum class Launching {
  blocks,  ///< One block, in one launch for many sweeps.
  grids,   ///< As many blocks as a phase can use, with a launch for each phase. One large lattice then fills
           ///< the GPU.
};

/// Whichever is faster for so many replicas.
Launching launching_for(const PointView& view, std::size_t replicas, int multiprocessors);

/// The threads that a block has under Launching::blocks.
int threads_in_block(const PointView& view);

class DeviceBatch {
 public:
  /// `view` has its tables on the host. `replicas` must stay where they are.
  DeviceBatch(const PointView& view, std::span<Replica* const> replicas, Launching launching,
              int multiprocessors);

  /// Beside what a replica takes on the host.
  static double scratch_bytes(double beads) { return 17 * beads; }

  /// Does not wait for the device. Batches that are queued one after another run side by side.
  void queue(int sweeps, std::uint64_t goal) const;

  void fetch_states() const { states_.download(); }
  void fetch(Fetch what) const;

 private:
  struct DestroyStream {
    void operator()(cudaStream_t stream) const { cudaStreamDestroy(stream); }
  };

  std::vector<int> class_starts_;  ///< The host needs these too, for the sizes of the launches.
  std::list<DeviceArray<std::byte>> tables_;
  PointView view_;
  Launching launching_;
  int multiprocessors_;
  std::unique_ptr<CUstream_st, DestroyStream> stream_;

  ReplicaArray<SweepState> states_;
  ReplicaArray<Angle> paths_;
  ReplicaArray<double> series_;
  ReplicaArray<std::int64_t> counts_;
  DeviceArray<std::uint32_t> numbers_, flip_bits_, tie_bits_;
  DeviceArray<std::int64_t> sums_, totals_;
  DeviceArray<std::int32_t> parents_;
  DeviceArray<double> for_sweep_end_;
  DeviceReplicas replicas_{};
};

}  // namespace rotorloop::angle
