// `rotorloop bench`: every back end on the paper's chain.
#include "devices/machine.hpp"
#include "job/words.hpp"
#include "runner/timed_run.hpp"

namespace rotorloop {
namespace {

bool gpu_agrees() {
  Job job = paper_job(0.5);
  job.g.push_back(1);
  job.replicas = 2;
  job.sweeps = 16;
  job.warmup = 16;
  job.updates = Updates::automatic;
  const auto points_on = [&](BackendChoice backend) {
    job.backend = backend;
    Results points;
    points.points = run(job).points;
    return to_json(points);
  };
  return points_on(BackendChoice::cuda) == points_on(BackendChoice::cpu);
}

}  // namespace

Benchmark benchmark(double seconds) {
  Benchmark result;
  std::map<double, double> reference_rates;  // By g. The first timing at each is the reference's.
  const auto time = [&](const Device& device, double g, int replicas) {
    Job job = paper_job(g);
    job.replicas = replicas;
    TimedRun timed(job, device);
    if (!timed.is_loaded()) return;
    timed.advance(seconds / 4);  // To fill the caches.
    const Throughput done = timed.advance(seconds);
    const double rate = done.local_updates / done.seconds;
    const double reference_rate = reference_rates.try_emplace(g, rate).first->second;
    result.timings.push_back({word_for(device.backend), g, replicas, device.is_gpu() ? 0 : device.threads,
                              rate, rate / reference_rate});
  };
  for (const double g : {0.5, 1.0, 2.0}) {
    time({BackendChoice::reference, 1}, g, 16);
    time({BackendChoice::cpu, 1}, g, 16);
  }
  time({BackendChoice::cpu, 1}, 0.5, 1);
  const int cores = usable_cores();
  for (const int each : {1, 16}) time({BackendChoice::cpu, cores}, 0.5, each * cores);

  GpuList found = find_gpus();
  result.gpu_problem = found.gpus.empty() ? found.problem : found.gpus.front().problem;
  std::erase_if(found.gpus, [](const GpuInfo& gpu) { return !gpu.problem.empty(); });
  if (found.gpus.empty()) return result;
  result.gpu_problem.clear();
  const Device gpu{BackendChoice::cuda, cores, found.gpus.front()};
  for (const int replicas : {1, 16, 128, 1024}) time(gpu, 0.5, replicas);
  for (const double g : {1.0, 2.0}) time(gpu, g, 1024);
  result.cuda_equals_cpu = gpu_agrees();
  return result;
}

}  // namespace rotorloop
