#include "runner/timing.hpp"

#include "backend/cuda_backend.hpp"
#include "files/json.hpp"
#include "job/limits.hpp"
#include "rotorloop/run.hpp"
#include "sampling/simd.hpp"
#include "support/machine.hpp"
#include "support/stopwatch.hpp"

namespace rotorloop {
namespace {

/// More replicas than this start as copies of these, and part at once.
constexpr int kWarmedReplicas = 16;

bool gpu_agrees() {
  Job job = paper_job(0.5);
  job.g.push_back(1), job.replicas = 2, job.sweeps = 16, job.warmup = 16, job.updates = Updates::automatic;
  const auto points_on = [&](BackendChoice backend) {
    job.backend = backend;
    Results points;
    points.points = run(job).points;
    return to_json(points);
  };
  return points_on(BackendChoice::cuda) == points_on(BackendChoice::cpu);
}

}  // namespace

Job paper_job(double g) {
  Job job;
  job.rotors = {150}, job.g = {g}, job.updates = Updates::local;
  job.replicas = 16, job.warmup = 300, job.seed = 1, job.save = false;
  return complete(job);
}

TimedRun::TimedRun(const Job& job, std::unique_ptr<Backend> backend) : backend_(std::move(backend)) {
  const std::vector<Point> points = points_of(job);
  batches_.reserve(points.size());
  for (const Point& point : points) {
    Batch& batch = batches_.emplace_back(
        Batch{std::make_shared<Tables>(job, point, TableSet::tuned, usable_cores()), {}, *job.warmup});
    const PointView& view = views_.emplace_back(batch.tables->view());
    auto& replicas = replicas_.emplace_back(job.replicas);
    for (int k = 0; k < std::min(job.replicas, kWarmedReplicas); ++k)
      batch.replicas.push_back(&(replicas[k] = Replica(view, k)));
    const auto cpu = make_cpu_backend(usable_cores());
    cpu->load(batch);
    while (!batch.reached_goal()) cpu->advance(1);
    for (int k = kWarmedReplicas; k < job.replicas; ++k) {
      batch.replicas.push_back(&(replicas[k] = replicas[k % kWarmedReplicas]));
      replicas[k].number = k;
    }
    batch.goal = limits::kSweeps;
    backend_->load(batch);
  }
}

Throughput TimedRun::totals() const {
  Throughput sums;
  for (std::size_t k = 0; k < views_.size(); ++k) {
    const Grid& grid = views_[k].grid;
    for (const Replica& replica : replicas_[k]) {
      const Cursor& cursor = replica.cursor;
      if (views_[k].local())
        sums.loops += grid.loops() * (static_cast<double>(cursor.sweep) + std::min(cursor.colour, 4) / 4.0);
      sums.steps += static_cast<double>(cursor.total_steps + cursor.steps());
    }
  }
  return sums;
}

Throughput TimedRun::advance(double seconds) {
  const Throughput before = totals();
  const Stopwatch watch;
  backend_->advance(seconds);
  const double elapsed = watch.seconds();
  const Throughput after = totals();
  return {elapsed, after.loops - before.loops, after.steps - before.steps};
}

CpuInfo find_cpu() {
  CpuInfo cpu{processor_name(), usable_cores(), {}};
  for (const SimdTarget& target : simd_targets()) cpu.instruction_sets.push_back(target.name);
  return cpu;
}

Benchmark benchmark(double seconds) {
  Benchmark result;
  std::map<double, double> reference;
  const auto time = [&](std::unique_ptr<Backend> backend, double g, int replicas, int threads) {
    Job job = paper_job(g);
    job.replicas = replicas;
    if (backend->room_for(describe(job, points_of(job).front()), replicas) <
        static_cast<std::size_t>(replicas))
      return;
    const std::string name = backend->name();
    TimedRun timed(job, std::move(backend));
    timed.advance(seconds / 4);
    const Throughput done = timed.advance(seconds);
    const double rate = done.loops / done.seconds;
    result.timings.push_back(
        {name, g, replicas, threads, rate, rate / reference.try_emplace(g, rate).first->second});
  };
  for (const double g : {0.5, 1.0, 2.0}) {
    time(make_reference_backend(1), g, 16, 1);
    time(make_cpu_backend(1), g, 16, 1);
  }
  time(make_cpu_backend(1), 0.5, 1, 1);
  const int cores = usable_cores();
  for (const int each : {1, 16}) time(make_cpu_backend(cores), 0.5, each * cores, cores);

  GpuList found = find_gpus();
  result.gpu_problem = found.gpus.empty() ? found.problem : found.gpus.front().problem;
  std::erase_if(found.gpus, [](const GpuInfo& gpu) { return !gpu.problem.empty(); });
  if (found.gpus.empty()) return result;
  result.gpu_problem.clear();
  for (const int replicas : {1, 16, 128, 1024}) time(make_cuda_backend(found.gpus), 0.5, replicas, 0);
  for (const double g : {1.0, 2.0}) time(make_cuda_backend(found.gpus), g, 1024, 0);
  result.cuda_equals_cpu = gpu_agrees();
  return result;
}

}  // namespace rotorloop
