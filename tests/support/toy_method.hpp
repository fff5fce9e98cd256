// The smallest method there can be, in two versions. Each sweep draws one uniform number x. The later version
// also sums x^2, in a column that it puts before the others, counts in a profile which half of [0, 1) x fell
// in, and gives a derived number and an extra.
#pragma once

#include "core/random.hpp"
#include "core/team.hpp"
#include "job/coordinates.hpp"
#include "method/extras.hpp"
#include "method/threaded_sampler.hpp"

namespace rotorloop::toy {

struct ToyReplica final : Replica {
  using Replica::Replica;
  [[nodiscard]] std::uint64_t sweeps() const override { return sweep; }
  std::uint64_t sweep = 0;
};

template <bool kLater>
class ToySimulation final : public Simulation {
 public:
  ToySimulation(const Job& job, const Point& point, const BinCapacities& bins)
      : key_(random_key(job.seed.value_or(0), point)), warmup_(job.warmup.value_or(0)) {
    layout_.columns = {"samples", "x"};
    layout_.bins = bins;
    if (!kLater) return;
    layout_.columns.insert(layout_.columns.begin(), "x2");
    layout_.bins.profiles = {1};  // One bin for each replica, so none ever has to be merged.
    layout_.profiles = {{"draws", 0, 1}, {"halves", 1, 2}};
    layout_.profile_bin_size = 3;
  }

  void sweep(ToyReplica& replica) const {
    const double x = uniform(Stream(key_, replica.number, replica.sweep, {})(0).x);
    const std::array sample{x * x, 1.0, x};
    const bool warm = replica.sweep >= warmup_;
    layout_.series().template add_sample<SerialTeam>(replica.series.data(), &sample[kLater ? 0 : 1], warm,
                                                     replica.sweep - (warm ? warmup_ : 0));
    if (kLater && warm) {
      ++replica.counts[0];
      ++replica.counts[x < 0.5 ? 1 : 2];
    }
    ++replica.sweep;
  }

  [[nodiscard]] const SumsLayout& layout() const override { return layout_; }
  [[nodiscard]] Cost cost() const override { return {.sweep = 1, .replica_bytes = layout_.bytes()}; }
  [[nodiscard]] std::shared_ptr<const Tables> make_tables(const Device& /*device*/) const override {
    return std::make_shared<Tables>();
  }
  [[nodiscard]] std::unique_ptr<Replica> start(const Tables& /*tables*/, std::uint32_t number,
                                               const Replica* /*annealed*/) const override {
    return std::make_unique<ToyReplica>(number, layout_);
  }
  void save(const Replica& replica, Fields& fields) const override {
    fields.set_integer("sweep", static_cast<std::int64_t>(replica.sweeps()));
  }
  [[nodiscard]] std::unique_ptr<Replica> load(std::uint32_t number, const Fields& fields) const override {
    auto replica = std::make_unique<ToyReplica>(number, layout_);
    replica->sweep = fields.integer("sweep");
    return replica;
  }
  [[nodiscard]] Work work_done(const Replica& replica, bool /*with_open_sweep*/) const override {
    return {replica.sweeps(), 0};
  }
  void finish_result(const PooledSums& sums, PointResult& result) const override {
    if (sums.profile_size("halves") == 0) return;
    const Observable& x = result.observables.at("x");
    result.derived["twice_x"] = {{{2 * x.mean.value(), 2 * x.error.value_or(0)}}, {{"factor", 2}}};
    result.extras["interval"] = to_extra(std::vector{0, 1});
  }

 private:
  std::uint64_t key_, warmup_;
  SumsLayout layout_;
};

template <bool kLater>
class ToySampler final : public ThreadedSampler {
 public:
  using ThreadedSampler::ThreadedSampler;

 private:
  void sample(const Batch& batch, std::span<Replica* const> replicas, double /*seconds*/) const override {
    auto& replica = static_cast<ToyReplica&>(*replicas.front());
    while (replica.sweep < batch.goal)
      static_cast<const ToySimulation<kLater>&>(*batch.simulation).sweep(replica);
  }
};

template <bool kLater>
class ToyMethod final : public Method {
 public:
  ToyMethod() {
    constexpr int kSamples = kLater ? 1 : 0;
    const auto mean_x = [](Sums sums, const Point&) { return sums[kSamples + 1] / sums[kSamples]; };
    const auto mean_x2 = [](Sums sums, const Point&) { return sums[0] / sums[kSamples]; };
    quantities_.observables.push_back({{"x", "x", ""}, kSamples, mean_x});
    if (!kLater) return;
    quantities_.observables.push_back({{"x2", "x^2", ""}, kSamples, mean_x2});
    quantities_.profiles.push_back(
        {.name = "halves", .label = "P", .axis = "half", .samples = "draws", .judged_by = "x"});
    quantities_.derived.push_back({"twice_x", "2 x", ""});
    quantities_.extras.emplace_back("interval");
  }

  [[nodiscard]] std::string name() const override { return "toy"; }
  [[nodiscard]] int sampler_version() const override { return kLater ? 2 : 1; }
  [[nodiscard]] const Scope& scope() const override { return scope_; }
  void check(const Job& /*job*/, const Checks& /*checks*/) const override {}
  [[nodiscard]] const Quantities& quantities() const override { return quantities_; }
  [[nodiscard]] std::unique_ptr<Simulation> simulation(const Job& job, const Point& point,
                                                       const BinCapacities& bins) const override {
    return std::make_unique<ToySimulation<kLater>>(job, point, bins);
  }
  [[nodiscard]] std::unique_ptr<Sampler> sampler(const Device& device) const override {
    return std::make_unique<ToySampler<kLater>>(device.threads);
  }

 private:
  Scope scope_;
  Quantities quantities_;
};

template <bool kLater>
const Method& choose(const Job& /*job*/) {
  static const ToyMethod<kLater> method;
  return method;
}

}  // namespace rotorloop::toy
