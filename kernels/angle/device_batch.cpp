#include "device_batch.hpp"

#include <cmath>

namespace rotorloop::angle {

int threads_in_block(const PointView& view) {
  constexpr int kWarp = 32;
  const int in_round = view.beads() / view.colours() / std::min(2, view.slices);
  return std::clamp((in_round + kWarp - 1) / kWarp * kWarp, kWarp, kMostThreadsInBlock);
}

// The cycles are the time model's, for an A100.
Launching launching_for(const PointView& view, std::size_t replicas, int multiprocessors) {
  constexpr double kLaunch = 9000, kForBead = 16, kForBond = 0.25;
  if (replicas > kMostReplicasInGrid) return Launching::blocks;
  int launches = 1;
  each_phase(view, true, [&](const Phase& /*phase*/) { ++launches; });
  const double on_one = kForBead * view.beads() + kForBond * view.bonds * view.slices;
  const double waves = static_cast<double>(replicas) / multiprocessors;
  return launches * kLaunch + waves * on_one < std::ceil(waves) * on_one ? Launching::grids
                                                                         : Launching::blocks;
}

DeviceBatch::DeviceBatch(const PointView& view, std::span<Replica* const> replicas, Launching launching,
                         int multiprocessors)
    : class_starts_(view.class_starts.data, view.class_starts.data + view.class_starts.size),
      view_(view),
      launching_(launching),
      multiprocessors_(multiprocessors),
      states_(replicas, [](Replica& r) { return std::span(&as_angle(r).state, 1); }),
      paths_(replicas, [](Replica& r) { return std::span(as_angle(r).path); }),
      series_(replicas, [](Replica& r) { return std::span(r.series); }),
      counts_(replicas, [](Replica& r) { return std::span(r.counts); }) {
  view_.each_table([&]<class T>(ReadOnly<T>& table) {
    if (table.size == 0) return;
    table.data = reinterpret_cast<const T*>(
        tables_.emplace_back(std::as_bytes(std::span(table.data, table.size))).data());
  });
  cudaStream_t stream = nullptr;
  check_cuda(cudaStreamCreate(&stream), "making a stream");
  stream_.reset(stream);

  const std::size_t count = replicas.size();
  std::vector<std::uint32_t> numbers(count);
  std::ranges::transform(replicas, numbers.begin(), &Replica::number);
  numbers_ = DeviceArray<std::uint32_t>(numbers);

  DeviceReplicas& all = replicas_;
  all.count = static_cast<int>(count);
  all.numbers = numbers_.data();
  all.beads = view.beads();
  all.series = replicas.front()->series.size();
  all.counts = replicas.front()->counts.size();
  all.tie_words = all.beads / 32 + 1;
  all.totals = Totals::size(view);
  all.for_sweep_end = scratch_for_sweep_end(view);
  sums_ = DeviceArray<std::int64_t>(count * all.beads);
  flip_bits_ = DeviceArray<std::uint32_t>(count * all.beads);
  parents_ = DeviceArray<std::int32_t>(count * all.beads);
  tie_bits_ = DeviceArray<std::uint32_t>(count * all.tie_words);
  totals_ = DeviceArray<std::int64_t>(count * all.totals);
  for_sweep_end_ = DeviceArray<double>(count * all.for_sweep_end);
  check_cuda(cudaMemset(totals_.data(), 0, totals_.size() * sizeof(std::int64_t)), "clearing memory");
  all.first = {states_.of(0), paths_.of(0), series_.of(0), counts_.of(0), 0};
  all.first_scratch = {sums_.data(),     flip_bits_.data(), parents_.data(),
                       tie_bits_.data(), totals_.data(),    for_sweep_end_.data()};
}

void DeviceBatch::queue(int sweeps, std::uint64_t goal) const {
  DeviceReplicas replicas = replicas_;
  replicas.goal = goal;
  if (launching_ == Launching::blocks) {
    launch_sweeps_in_blocks(view_, replicas, threads_in_block(view_), sweeps, stream_.get());
    return;
  }
  // As many blocks as the device holds at once. Their threads then take several beads, and set up only once.
  constexpr int kBlocksOnMultiprocessor = 8;
  const int blocks_in_row = std::max(1, kBlocksOnMultiprocessor * multiprocessors_ / replicas.count);
  PointView on_host = view_;
  on_host.class_starts.data = class_starts_.data();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    each_phase(on_host, true, [&](const Phase& phase) {
      launch_phase(view_, replicas, phase, items_of(on_host, phase), blocks_in_row, stream_.get());
    });
    launch_sweep_end(view_, replicas, stream_.get());
  }
}

void DeviceBatch::fetch(Fetch what) const {
  series_.download();
  counts_.download();
  if (what == Fetch::everything) paths_.download();
}

}  // namespace rotorloop::angle
