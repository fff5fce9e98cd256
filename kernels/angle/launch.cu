// A thread takes a bead, or several in turn, through a phase of angle/phases.hpp. The lanes of a warp are
// neighbours in imaginary time. A point's view is in constant memory, as the kernel's argument. The table of
// directions is in shared memory. The rest stays in global memory, and what a phase reads again and again
// stays in the first-level cache.
#include "device_memory.hpp"
#include "launch.hpp"
#include "team.cuh"

namespace rotorloop::angle {

namespace {

__shared__ Vector2 shared_directions[kAngles];

/// See SerialPhases.
struct BlockPhases : BlockTeam {
  /// A kernel calls this first.
  __device__ static void copy_directions(const PointView& view) {
    for (int angle = member(); angle < kAngles; angle += members())
      shared_directions[angle] = view.directions[angle];
    sync();
  }
  __device__ static const Vector2* directions(const PointView& /*view*/) { return shared_directions; }

  __device__ static void store_bit(std::uint32_t* words, int index, bool value) {
    const std::uint32_t word = __ballot_sync(kAllLanes, value);
    if (lane() == 0) words[index >> 5] = word;
  }

  /// A long segment or a large cluster would queue up at one address. So the lanes that have the last lane's
  /// index add as one.
  __device__ static void add_together(std::int64_t* sums, int index, std::int32_t value) {
    const bool is_with_last = index == __shfl_sync(kAllLanes, index, kLanes - 1);
    const int mine = is_with_last ? value : 0;
    const std::int64_t together = std::int64_t{warp_sum(mine >> 16)} * 65536 + warp_sum(mine & 0xFFFF);
    const std::int64_t left = lane() == kLanes - 1 ? together : value - mine;
    if (left != 0) add(sums + index, left);
  }

  __device__ static int load_shared(const std::int32_t* word) {
    return *static_cast<const volatile std::int32_t*>(word);
  }
  __device__ static void store_shared(std::int32_t* word, int value) {
    *static_cast<volatile std::int32_t*>(word) = value;
  }
  __device__ static void lower_shared(std::int32_t* word, int value) { atomicMin(word, value); }
  __device__ static bool replace_shared(std::int32_t* word, int expected, int value) {
    return atomicCAS(word, expected, value) == expected;
  }
};

/// For the replica of this block.
__device__ void end_sweep(const PointView& view, const DeviceReplicas& replicas) {
  const auto with_replica = [&](const auto& work) {
    const std::size_t k = pinned_in_loop(blockIdx.x);
    const PhaseScratch scratch = replicas.scratch(k);
    work(replicas.replica(k), Totals{scratch.totals, view.slices}, scratch.for_sweep_end);
  };
  with_replica([&](const auto&... parts) { add_correlations<BlockTeam>(view, parts...); });
  with_replica([&](const auto&... parts) { SweepEnd<BlockTeam>(view, parts...).finish(); });
}

__global__ void __launch_bounds__(kMostThreadsInBlock)
    sweep_in_block(const __grid_constant__ PointView view, const __grid_constant__ DeviceReplicas replicas,
                   int sweeps) {
  BlockPhases::copy_directions(view);
  const auto state = [&] { return replicas.first.state + pinned_in_loop(blockIdx.x); };
  for (; sweeps > 0 && state()->sweep < replicas.goal; --sweeps) {
    each_phase(view, true, [&](const Phase& phase) {
      if (phase.is_of_clusters() && !state()->has_clusters) return;
      // Working the addresses out again for each phase leaves more registers to it.
      const std::size_t k = pinned_in_loop(blockIdx.x);
      PhaseWorker<BlockPhases>(view, replicas.replica(k), replicas.scratch(k), BlockTeam::member(),
                               BlockTeam::members())
          .run(phase);
      BlockTeam::sync();
    });
    end_sweep(view, replicas);
  }
}

constexpr int kThreadsInRow = 256;

/// Asking for so few blocks on a multiprocessor leaves ptxas the registers that it would otherwise spill.
constexpr int kLeastBlocks = 4;

template <Step kStep>
__global__ void __launch_bounds__(kThreadsInRow, kLeastBlocks)
    run_phase(const __grid_constant__ PointView view, const __grid_constant__ DeviceReplicas replicas,
              int colour, int round) {
  const ReplicaView replica = replicas.replica(blockIdx.y);
  const Phase phase{kStep, colour, round};
  if (replica.state->sweep >= replicas.goal || (phase.is_of_clusters() && !replica.state->has_clusters))
    return;
  if (kStep == Step::step_beads || kStep == Step::tie_bonds || kStep == Step::measure)
    BlockPhases::copy_directions(view);
  const auto first = static_cast<int>(blockIdx.x * kThreadsInRow + threadIdx.x);
  PhaseWorker<BlockPhases>(view, replica, replicas.scratch(blockIdx.y), first,
                           static_cast<int>(gridDim.x * kThreadsInRow))
      .run(phase);
}

/// A large lattice leaves the card waiting for this one block, so it has as many threads as it can.
__global__ void __launch_bounds__(kMostThreadsInBlock)
    end_sweeps(const __grid_constant__ PointView view, const __grid_constant__ DeviceReplicas replicas) {
  if (replicas.first.state[blockIdx.x].sweep < replicas.goal) end_sweep(view, replicas);
}

auto kernel_for(Step step) {
  switch (step) {
    case Step::step_beads:
      return run_phase<Step::step_beads>;
    case Step::tie_lines:
      return run_phase<Step::tie_lines>;
    case Step::sum_segments:
      return run_phase<Step::sum_segments>;
    case Step::flip_segments:
      return run_phase<Step::flip_segments>;
    case Step::tie_links:
      return run_phase<Step::tie_links>;
    case Step::tie_bonds:
      return run_phase<Step::tie_bonds>;
    case Step::sum_clusters:
      return run_phase<Step::sum_clusters>;
    case Step::flip_clusters:
      return run_phase<Step::flip_clusters>;
    case Step::measure:
      break;
  }
  return run_phase<Step::measure>;
}

}  // namespace

void launch_sweeps_in_blocks(const PointView& view, const DeviceReplicas& replicas, int threads, int sweeps,
                             cudaStream_t stream) {
  sweep_in_block<<<replicas.count, threads, 0, stream>>>(view, replicas, sweeps);
  check_cuda(cudaGetLastError(), "launching a kernel");
}

void launch_phase(const PointView& view, const DeviceReplicas& replicas, const Phase& phase, int items,
                  int blocks_in_row, cudaStream_t stream) {
  const dim3 grid(smaller(blocks_in_row, (items + kThreadsInRow - 1) / kThreadsInRow), replicas.count);
  kernel_for(phase.step)<<<grid, kThreadsInRow, 0, stream>>>(view, replicas, phase.colour, phase.round);
  check_cuda(cudaGetLastError(), "launching a kernel");
}

void launch_sweep_end(const PointView& view, const DeviceReplicas& replicas, cudaStream_t stream) {
  end_sweeps<<<replicas.count, kMostThreadsInBlock, 0, stream>>>(view, replicas);
  check_cuda(cudaGetLastError(), "launching a kernel");
}

}  // namespace rotorloop::angle
