#include "runner/crew.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "devices/parallel.hpp"
#include "job/words.hpp"

namespace rotorloop {
namespace {

class TooBigForGpu : public std::runtime_error {
 public:
  TooBigForGpu(const Point& point, const Cost& cost)
      : std::runtime_error(fmt::format(
            "the job is too big for the GPU: one replica of --rotors {} with --slices {} "
            "and --mmax {} would need {} of device memory with its tables",
            point.rotors, point.slices, point.mmax, format_bytes(cost.replica_bytes + cost.table_bytes))) {}
};

}  // namespace

Crew::Crew(RunState& state, const Ranks& ranks) : state_(state) {
  const BackendChoice asked = state.job.backend;
  const int threads = threads_for(state.job, ranks);
  try {
    if (asked == BackendChoice::cuda || asked == BackendChoice::automatic) take_gpus(ranks, threads);
  } catch (const std::runtime_error& error) {
    reason_ = error.what();
    workers_.clear();
    const bool bad_input = dynamic_cast<const TooBigForGpu*>(&error) != nullptr;
    if (asked == BackendChoice::cuda && bad_input) throw InputError("--backend cuda: " + reason_);
    if (asked == BackendChoice::cuda) throw std::runtime_error("--backend cuda: " + reason_);
  }
  if (!workers_.empty()) return;
  const BackendChoice on_host = asked == BackendChoice::reference ? asked : BackendChoice::cpu;
  workers_.push_back(std::make_unique<Worker>(state, tables_, Device{on_host, threads}));
}

void Crew::take_gpus(const Ranks& ranks, int threads) {
  for (const GpuInfo& gpu : gpus_for(state_.job, ranks)) {
    workers_.push_back(std::make_unique<Worker>(state_, tables_, Device{BackendChoice::cuda, threads, gpu}));
    for (const PointState& point : state_.points) {
      if (!workers_.back()->can_hold(*point.simulation))
        throw TooBigForGpu(point.point, point.simulation->cost());
    }
  }
}

std::string Crew::backend() const { return word_for(workers_.front()->device().backend); }

std::string Crew::hardware() const {
  std::vector<std::string> names;
  for (const auto& worker : workers_) names.push_back(worker->device().hardware());
  return join(names, ", ");
}

void Crew::deal(std::size_t point, const std::vector<std::uint32_t>& numbers, const Goal& goal) {
  std::vector<double> loads;
  for (const auto& worker : workers_) loads.push_back(workers_.size() > 1 ? worker->work_left() : 0);
  const double each = state_.points[point].simulation->cost().sweep *
                      static_cast<double>(state_.warmup() + state_.job.sweeps);
  std::vector<std::vector<std::uint32_t>> hands(workers_.size());
  for (const std::uint32_t number : numbers) {
    const auto least = std::ranges::min_element(loads);
    *least += each;
    hands[least - loads.begin()].push_back(number);
  }
  for (std::size_t k = 0; k < workers_.size(); ++k) workers_[k]->assign(point, hands[k], goal);
}

void Crew::raise_goal(std::size_t point, const Goal& goal) {
  for (const auto& worker : workers_) worker->assign(point, {}, goal);
}

bool Crew::work(double seconds, bool until_arrival) {
  std::atomic<bool> moved = false;
  parallel_for(workers_.size(), workers_.size(), [&](std::size_t k) {
    if (workers_[k]->work(seconds, until_arrival && workers_.size() == 1)) moved = true;
  });
  return moved;
}

bool Crew::has_arrived(std::size_t point) const {
  return std::ranges::all_of(workers_, [&](const auto& worker) { return worker->has_arrived(point); });
}

void Crew::release(std::size_t point) {
  for (const auto& worker : workers_) worker->release(point);
}

void Crew::fetch_all() {
  for (const auto& worker : workers_) worker->fetch_all();
}

}  // namespace rotorloop
