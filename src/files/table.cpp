#include "files/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "job/options.hpp"
#include "support/machine.hpp"

namespace rotorloop {
namespace {

using Row = std::vector<std::string>;

std::string aligned(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c)
      text += fmt::format("{}{:>{}}", c == 0 ? "" : "  ", row[c], widths[c]);
    text += "\n";
  }
  return text;
}

/// What tells a point from the others, by name.
std::vector<std::pair<std::string, std::string>> coordinates(const Job& job, const Point& point) {
  std::vector<std::pair<std::string, std::string>> all{{"rotors", std::to_string(point.rotors)}};
  const auto add = [&](const char* name, double value) {
    all.emplace_back(name, fmt::format("{:.6g}", value));
  };
  if (point.spacing) add("spacing", *point.spacing);
  add("g", point.g);
  if (point.temperature) add(job.rotational_constant ? "T/K" : "T", *point.temperature);
  if (point.beta > 0) add("beta", point.beta);
  if (point.slices > 0) add("slices", point.slices);
  return all;
}

std::string label(const Job& job, const Point& point, std::string_view without = "") {
  std::string text;
  for (const auto& [name, value] : coordinates(job, point)) {
    if (name != without) text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", name, value);
  }
  return text;
}

std::string mark(const Estimate& /*value*/) { return ""; }
std::string mark(const Observable& value) { return value.verdict == Verdict::ok ? "" : "*"; }
std::string mark(const Fit& fit) { return fit.p_value.value_or(1) < 0.01 ? "!" : ""; }

template <class Item, class Values>
std::string table_of(const Job& job, const std::vector<Item>& items, Values Item::*member, const Row& names) {
  std::vector<Row> rows(1);
  for (const auto& entry : coordinates(job, items.front().point)) rows[0].push_back(entry.first);
  std::ranges::copy_if(names, std::back_inserter(rows[0]),
                       [&](const std::string& name) { return (items.front().*member).contains(name); });
  for (const Item& item : items) {
    Row& row = rows.emplace_back();
    for (const auto& entry : coordinates(job, item.point)) row.push_back(entry.second);
    for (const std::string& name : names) {
      if (const auto found = (item.*member).find(name); found != (item.*member).end())
        row.push_back(format_estimate(found->second) + mark(found->second));
    }
  }
  return aligned(rows);
}

/// All that any command can give.
Row all_names() {
  Job thermal;
  thermal.ensemble = Ensemble::thermal;
  return observable_names(thermal);
}

std::string field(const std::optional<double>& value) { return value ? fmt::format(",{}", *value) : ","; }

}  // namespace

std::string format_estimate(const Estimate& value) {
  if (!value.mean) return "-";
  if (!value.error) return fmt::format("{:.6g}(?)", *value.mean);
  if (*value.error == 0) return fmt::format("{:.10g}", *value.mean);
  int place = static_cast<int>(std::floor(std::log10(*value.error)));
  if (*value.error < 1.95 * std::pow(10.0, place)) --place;
  const double unit = std::pow(10.0, place);
  if (place > 0)
    return fmt::format("{:.0f}({:.0f})", std::round(*value.mean / unit) * unit + 0.0,
                       std::round(*value.error / unit) * unit);
  return fmt::format("{:.{}f}({:.0f})", *value.mean, -place, *value.error / unit);
}

std::string to_table(const Results& results) {
  const Job& job = results.job;
  if (results.points.empty()) return "";
  std::string text = table_of(job, results.points, &PointResult::observables, all_names());
  if (job.rotational_constant)
    text +=
        "\nEnergies in 1/cm:\n" + table_of(job, results.points, &PointResult::energies_cm, {"K", "gV", "E"});
  if (!results.extrapolated.empty()) {
    const std::string fits = table_of(job, results.extrapolated, &Extrapolation::observables, all_names());
    text += "\nExtrapolated to tau = 0:\n" + fits;
    if (fits.find('!') != std::string::npos) text += "! A poor fit (p < 0.01): use smaller time steps.\n";
  }
  std::string notes;
  for (const Scan& scan : results.scans) {
    if (!scan.peak_direct.mean && !scan.peak_differences.mean) continue;
    notes += fmt::format("dK/dg peaks at g = {} (direct), {} (finite differences) for {}\n",
                         format_estimate(scan.peak_direct), format_estimate(scan.peak_differences),
                         label(job, scan.point, "g"));
  }
  for (const PointResult& point : results.points) {
    for (const std::string& warning : point.warnings)
      notes += fmt::format("warning ({}): {}\n", label(job, point.point), warning);
  }
  if (!results.run.finished) notes += "The run is not finished.\n";
  return notes.empty() ? text : text + "\n" + notes;
}

std::string to_csv(const Results& results) {
  std::string text =
      "rotors,mmax,g,beta,slices,ensemble,boundary,temperature,spacing,observable,mean,error,tau,ess,rhat,"
      "verdict\n";
  for (const PointResult& result : results.points) {
    const Point& p = result.point;
    const std::string start =
        fmt::format("{},{},{},{},{},{},{}{}{},", p.rotors, p.mmax, p.g, p.beta, p.slices,
                    to_string(p.ensemble), to_string(p.boundary), field(p.temperature), field(p.spacing));
    for (const std::string& name : all_names()) {
      if (!result.observables.contains(name)) continue;
      const Observable& o = result.observables.at(name);
      text += fmt::format("{}{}{}{}{}{}{},{}\n", start, name, field(o.mean), field(o.error), field(o.tau),
                          field(o.ess), field(o.rhat), to_string(o.verdict));
    }
    for (const auto& [name, energy] : result.energies_cm)
      text += fmt::format("{}{}_cm{}{},,,,\n", start, name, field(energy.mean), field(energy.error));
  }
  return text;
}

std::string to_table(const CpuInfo& cpu, const GpuList& gpus) {
  std::string text = fmt::format("CPU: {}, {} usable cores, instruction sets:", cpu.name, cpu.cores);
  for (const std::string& name : cpu.instruction_sets) text += " " + name;
  text += "\n";
  for (const GpuInfo& gpu : gpus.gpus) {
    text += fmt::format("GPU {}: {}, compute capability {}.{}, {} multiprocessors, {}{}\n", gpu.number,
                        gpu.name, gpu.major, gpu.minor, gpu.multiprocessors, format_bytes(gpu.memory_bytes),
                        gpu.problem.empty() ? "" : "; not usable: " + gpu.problem);
  }
  return gpus.gpus.empty() ? text + "GPU: none is usable: " + gpus.problem + "\n" : text;
}

std::string to_table(const Benchmark& benchmark) {
  std::vector<Row> rows{{"backend", "g", "replicas", "threads", "loops/s", "ns/loop", "x reference"}};
  for (const Timing& t : benchmark.timings) {
    rows.push_back(
        {t.backend, fmt::format("{}", t.g), std::to_string(t.replicas),
         t.threads > 0 ? std::to_string(t.threads) : "-", fmt::format("{:.2e}", t.loops_per_second),
         fmt::format("{:.4g}", 1e9 / t.loops_per_second), fmt::format("{:.1f}", t.times_reference)});
  }
  const std::string agreement = !benchmark.cuda_equals_cpu
                                    ? "not compared, for no GPU is usable: " + benchmark.gpu_problem
                                : *benchmark.cuda_equals_cpu ? "identical"
                                                             : "DIFFERENT";
  return "Cluster-loops at 150 rotors, mmax = 5, beta = 10, 40 slices:\n" + aligned(rows) +
         "CPU and GPU results: " + agreement + "\n";
}

}  // namespace rotorloop
