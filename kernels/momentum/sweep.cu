// The kernels only schedule: the update rules and the estimators are those of src/momentum.
#include "sweep.hpp"

#include <algorithm>

#include "momentum/cluster_loops/contraction.hpp"
#include "momentum/directed_loops/bulk_walker.hpp"
#include "momentum/measure.hpp"
#include "team.cuh"

namespace rotorloop::momentum {
namespace {

__constant__ PointView points[kMostDevicePoints];

/// The start of a block's shared memory. Each warp's contraction scratch follows, and then the path.
struct alignas(16) BlockState {
  DeviceReplica replica;
  Cursor cursor;
  MeasureScratch measure;
  int budget;
  int groups[2];  ///< The most in one of the first four colour classes, and in one of a seam's.
  bool loops_done;
};

/// Enough groups of slots for a colour class and the three after it.
__host__ __device__ int groups_in(const Grid& grid, int colour) {
  return (grid.slices * ColourClass(grid, colour).width + kSlotGroup - 1) / kSlotGroup;
}

extern __shared__ uint4 shared_memory[];

/// Shows the compiler that a value is the same in all lanes, so that it can go in a uniform register.
__device__ int warp_uniform(int value) { return __shfl_sync(BlockTeam::kAllLanes, value, 0); }

__device__ BlockState& block_state() { return *reinterpret_cast<BlockState*>(shared_memory); }

__device__ std::int64_t* warp_scratch(const PointView& view, int warp) {
  return reinterpret_cast<std::int64_t*>(&block_state() + 1) + warp * contraction_words(view.mmax);
}

/// Without seams there are four classes, and saying so saves registers.
template <bool kSeams>
__device__ __forceinline__ ColourClass class_of(const Grid& grid, int colour) {
  return {grid, kSeams ? colour : colour & 3};
}

/// Draws a group of slots from their rows, eight to a lane. Returns which of the lane's said "the rest".
template <bool kSeams>
__device__ __forceinline__ unsigned draw_group(const PointView& view, const ReplicaView& replica, int colour,
                                               int group) {
  const PointView copy = view;  // What the loop uses of it goes into registers.
  const Grid& grid = copy.grid;
  const ColourClass loops = class_of<kSeams>(grid, colour);
  const RandomBits bits = replica.stream(view, Purpose::alias_row, colour)(32 * group + BlockTeam::lane());
  const int first_slot = group * kSlotGroup + BlockTeam::lane();
  const int rows_apart = 32 / loops.width, columns_apart = 32 % loops.width;
  int row = first_slot / loops.width, column = first_slot % loops.width;
  unsigned rare = 0;
#pragma unroll
  for (int part = 0; part < 8; ++part) {
    const Patch line = loops.row(row);
    if (row < loops.rows() && column < line.columns) {
      const LoopSites<kSeams> sites(grid, replica.path, line.bead, line.rotor + 4 * column);
      if (!draw_from_row(copy, sites, bits.short_draw(part))) rare |= 1U << part;
    }
    row += rows_apart;
    column += columns_apart;
    if (column >= loops.width) {
      ++row;
      column -= loops.width;
    }
  }
  return rare;
}

/// One lane's contraction would stall the other 31, so the warp does it together.
template <bool kSeams>
__device__ __forceinline__ void contract(const PointView& view, const ReplicaView& replica, int colour,
                                         int slot) {
  const ColourClass loops = class_of<kSeams>(view.grid, colour);
  const Patch line = loops.row(slot / loops.width);
  const LoopSites<kSeams> sites(view.grid, replica.path, line.bead, line.rotor + 4 * (slot % loops.width));
  draw_from_remainder<BlockTeam>(view, sites, replica.stream(view, Purpose::contraction, colour)(slot),
                                 warp_scratch(view, BlockTeam::warp()),
                                 [](const PointView& v, const Surroundings& around, std::int64_t* weights) {
                                   weigh_diagonals<BlockTeam>(v, around, weights);
                                 });
}

/// The block's replica, with its own copy of the cursor and, if kResident, of the path. Each part of a
/// sweep reads this afresh from shared memory, so that none holds registers during another.
template <bool kResident>
struct BlockReplica {
  const PointView& view = points[*static_cast<volatile int*>(&block_state().replica.point)];
  ReplicaView replica = block_state().replica.view;

  __device__ __forceinline__ BlockReplica() {
    replica.cursor = &block_state().cursor;
    if (kResident)
      replica.path = reinterpret_cast<Site*>(warp_scratch(view, BlockTeam::warps())) + Grid::kLead;
  }
};

/// Updates the groups first, first + stride ... of a colour class, with one warp.
template <bool kSeams, bool kResident>
__device__ __forceinline__ void update_groups(int colour, int first, int stride) {
  for (int group = first; group < block_state().groups[colour / 4]; group += stride) {
    const BlockReplica<kResident> own;
    unsigned rare = draw_group<kSeams>(own.view, own.replica, colour, group);
    for (unsigned lanes = 0; (lanes = __ballot_sync(BlockTeam::kAllLanes, rare != 0)) != 0;) {
      const int owner = __ffs(static_cast<int>(lanes)) - 1;
      const int part = __shfl_sync(BlockTeam::kAllLanes, __ffs(static_cast<int>(rare)) - 1, owner);
      if (BlockTeam::lane() == owner) rare &= rare - 1;
      const BlockReplica<kResident> afresh;
      contract<kSeams>(afresh.view, afresh.replica, colour, group * kSlotGroup + 32 * part + owner);
    }
  }
}

__device__ __forceinline__ void enter(const DeviceReplica* replicas, int budget) {
  if (BlockTeam::member() == 0) {
    BlockState& state = block_state();
    state.replica = replicas[blockIdx.x];
    state.cursor = *state.replica.view.cursor;
    state.measure.totals = {};
    state.budget = budget;
    state.loops_done = true;
    for (int k = 0; k < 2; ++k) state.groups[k] = groups_in(points[state.replica.point].grid, 4 * k);
  }
  __syncthreads();
}

__device__ __forceinline__ void leave() {
  if (BlockTeam::member() == 0) *block_state().replica.view.cursor = block_state().cursor;
}

/// What follows the cluster-loops: directed loops, which are serial, and the measurements. A loop
/// that outlasts the budget is carried over.
template <bool kResident>
__device__ __forceinline__ void finish_sweep() {
  BlockState& state = block_state();
  __syncthreads();  // Everyone has read the cursor and the budget, which are about to change.
  if (BlockTeam::member() == 0) {
    const BlockReplica<kResident> own;
    state.cursor.colour = own.view.grid.colours();
    if (own.view.has_directed_loops())
      state.loops_done = walk_through_bulk(own.view, own.replica, state.budget);
    state.budget -= own.view.grid.cluster_loops() / 32 + 64;
  }
  __syncthreads();
  if (!state.loops_done) return;
  Measurement<BlockTeam>::finish_sweep([] {
    const BlockReplica<kResident> own;
    return Measurement<BlockTeam>(own.view, own.replica, block_state().measure);
  });
}

__device__ __forceinline__ void copy_path(const Grid& grid, const Site* from, Site* to) {
  const auto* source = reinterpret_cast<const uint4*>(from - Grid::kLead);
  auto* target = reinterpret_cast<uint4*>(to - Grid::kLead);
  for (int k = BlockTeam::member(); k < static_cast<int>(grid.bytes() / sizeof(uint4));
       k += BlockTeam::members())
    target[k] = source[k];
}

/// A block takes one replica through many sweeps, with its path in shared memory.
template <bool kSeams>
__global__ void sweep_in_shared_memory(const DeviceReplica* replicas, int budget) {
  const BlockState& state = block_state();
  enter(replicas, budget);
  copy_path(BlockReplica<true>().view.grid, state.replica.view.path, BlockReplica<true>().replica.path);
  __syncthreads();
  while (state.budget > 0 && state.cursor.sweep < state.replica.goal) {
    for (int colour = warp_uniform(state.cursor.colour);
         colour < (kSeams ? BlockReplica<true>().view.grid.colours() : 4); ++colour) {
      update_groups<kSeams, true>(colour, warp_uniform(BlockTeam::warp()), BlockTeam::warps());
      __syncthreads();
    }
    finish_sweep<true>();
  }
  copy_path(BlockReplica<true>().view.grid, BlockReplica<true>().replica.path, state.replica.view.path);
  leave();
}

/// Many blocks share one colour class of a path in global memory.
template <bool kSeams>
__global__ void update_in_global_memory(const DeviceReplica* replicas, int colour) {
  const BlockState& state = block_state();
  enter(replicas, 0);
  if (state.cursor.sweep >= state.replica.goal || state.cursor.colour > colour) return;
  update_groups<kSeams, false>(colour, static_cast<int>(blockIdx.y) * BlockTeam::warps() + BlockTeam::warp(),
                               static_cast<int>(gridDim.y) * BlockTeam::warps());
}

__global__ void __maxnreg__(64) finish_in_global_memory(const DeviceReplica* replicas, int budget) {
  enter(replicas, budget);
  if (block_state().cursor.sweep >= block_state().replica.goal) return;
  finish_sweep<false>();
  leave();
}

/// Directed-loop steps in one launch on global memory. Replicas that are done wait for the others.
constexpr int kStepsPerRound = 2048;
constexpr int kFinishThreads = 512;

}  // namespace

LaunchShape::LaunchShape(const PointView& view, int shared_limit)
    : seams(view.grid.has_seams()), tiles(1), colours(0) {
  const int groups = groups_in(view.grid, 0);
  const int scratch = 8 * contraction_words(view.mmax);
  const auto bytes_for = [&](int count) { return static_cast<int>(sizeof(BlockState)) + count * scratch; };
  const int most_warps = std::min(32, (32 << 10) / scratch);
  const int turns = (groups + most_warps - 1) / most_warps;
  warps = (groups + turns - 1) / turns;
  resident = view.grid.bytes() + bytes_for(warps) <= static_cast<std::size_t>(shared_limit);
  if (!resident) {
    warps = std::min(most_warps, 4);
    tiles = std::min(65535, (groups + warps - 1) / warps);
    colours = view.has_cluster_loops() ? view.grid.colours() : 0;
  }
  shared_bytes = bytes_for(warps) + (resident ? static_cast<int>(view.grid.bytes()) : 0);
}

void set_points(std::span<const PointView> views) {
  check_cuda(cudaMemcpyToSymbol(points, views.data(), views.size_bytes()),
             "copying the points to constant memory");
}

void launch_sweeps(const LaunchShape& shape, const DeviceReplica* replicas, int count, int budget) {
  const int threads = shape.warps * BlockTeam::kLanes;
  if (shape.resident) {
    const auto kernel = shape.seams ? sweep_in_shared_memory<true> : sweep_in_shared_memory<false>;
    check_cuda(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, shape.shared_bytes),
               "asking for shared memory");
    kernel<<<count, threads, shape.shared_bytes>>>(replicas, budget);
    check_cuda(cudaGetLastError(), "launching a kernel");
    return;
  }
  const auto update = shape.seams ? update_in_global_memory<true> : update_in_global_memory<false>;
  for (; budget > 0; budget -= kStepsPerRound) {
    for (int colour = 0; colour < shape.colours; ++colour) {
      update<<<dim3(count, shape.tiles), threads, shape.shared_bytes>>>(replicas, colour);
    }
    finish_in_global_memory<<<count, kFinishThreads, sizeof(BlockState)>>>(replicas, kStepsPerRound);
    check_cuda(cudaGetLastError(), "launching a kernel");
  }
}

}  // namespace rotorloop::momentum
