#include "device_batch.hpp"

#include <cmath>

namespace rotorloop::angle {

int threads_in_block(const PointView& view) {
  constexpr int kWarp = 32;
  const int in_phase = view.beads() / view.colours() / std::min(2, view.slices);
  return std::clamp((in_phase + kWarp - 1) / kWarp * kWarp, kWarp, kMostThreadsInBlock);
}

// The costs are in cycles of an A100, as the simulator's time model gives them.
Launching launching_for(const PointView& view, std::size_t replicas, int multiprocessors) {
  constexpr double kLaunch = 9000, kForBead = 16, kForBond = 0.25;
  if (replicas > kMostReplicasInGrid) return Launching::blocks;
  int launches = 1;
  each_phase(view, [&](const Phase& phase) { launches += phase.is_of_symmetry() ? 0 : 1; });
  const double on_one = kForBead * view.beads() + kForBond * view.bonds.count * view.slices;
  const double waves = static_cast<double>(replicas) / multiprocessors;
  return launches * kLaunch + waves * on_one < std::ceil(waves) * on_one ? Launching::grids
                                                                         : Launching::blocks;
}

template <class T>
void DeviceBatch::allocate(T*& array, std::size_t each) {
  array = reinterpret_cast<T*>(scratch_.emplace_back(replicas_.count * each * sizeof(T)).data());
}

DeviceBatch::DeviceBatch(const PointTables& tables, std::span<Replica* const> replicas, Launching launching,
                         int multiprocessors)
    : class_starts_(tables.view().class_starts.data,
                    tables.view().class_starts.data + tables.view().class_starts.size),
      view_(tables_.upload(tables.store(), DeviceTables::Textures::no)),
      launching_(launching),
      multiprocessors_(multiprocessors),
      on_host_(replicas),
      states_(replicas, [](Replica& r) { return std::span(&as_angle(r).state, 1); }),
      paths_(replicas, [](Replica& r) { return std::span(as_angle(r).path); }),
      series_(replicas, [](Replica& r) { return std::span(r.series); }),
      counts_(replicas, [](Replica& r) { return std::span(r.counts); }) {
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
  all.beads = view_.beads();
  for (int colour = 0; colour < view_.colours(); ++colour) {
    const std::size_t lines = class_starts_[colour + 1] - class_starts_[colour];
    all.class_beads = std::max(all.class_beads, lines * view_.slices);
  }
  all.series = replicas.front()->series.size();
  all.counts = replicas.front()->counts.size();
  all.activated_words = all.beads / 32 + 1;
  all.totals = Totals::size(view_);
  all.for_sweep_end = scratch_for_sweep_end(view_);
  all.first = {states_.of(0), paths_.of(0), series_.of(0), counts_.of(0), 0};

  PhaseScratch& scratch = all.first_scratch;
  allocate(scratch.words, all.beads);
  allocate(scratch.parents, all.beads);
  allocate(scratch.path_before, all.beads);
  allocate(scratch.activated_bits, all.activated_words);
  allocate(scratch.flip_bits, all.beads);
  allocate(scratch.link_bits, all.class_beads);

  allocate(scratch.odd_partner_sums, all.class_beads / 2);
  allocate(scratch.totals, all.totals);
  allocate(scratch.for_sweep_end, all.for_sweep_end);
  check_cuda(cudaMemset(scratch.totals, 0, count * all.totals * sizeof(std::int64_t)), "clearing memory");
}

void DeviceBatch::queue(int sweeps, std::uint64_t goal) const {
  DeviceReplicas replicas = replicas_;
  replicas.goal = goal;
  if (launching_ == Launching::blocks) {
    launch_sweeps_in_blocks(view_, replicas, threads_in_block(view_), sweeps, stream_.get());
    return;
  }
  // A launch has only as many blocks as the device holds at once. Each thread then takes several beads, and
  // pays for its set-up once.
  constexpr int kBlocksOnMultiprocessor = 8;
  const int blocks_in_row = std::max(1, kBlocksOnMultiprocessor * multiprocessors_ / replicas.count);
  PointView on_host = view_;
  on_host.class_starts.data = class_starts_.data();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const bool has_symmetry = std::ranges::any_of(on_host_, [&](const Replica* replica) {
      return has_symmetry_move(view_, replica->sweeps() + sweep);
    });
    each_phase(on_host, [&](const Phase& phase) {
      if (phase.is_of_symmetry() && !has_symmetry) return;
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
