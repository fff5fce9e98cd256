// The tuned CPU sampler.
#include "backend/host_backend.hpp"
#include "backend/interleaved_loops.hpp"
#include "sampling/directed_loop.hpp"
#include "sampling/simd.hpp"

namespace rotorloop {
namespace {

class CpuBackend final : public HostBackend {
 public:
  using HostBackend::HostBackend;

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string hardware() const override {
    return thread_count() + ", " + simd_targets().front().name;
  }

 private:
  static void update_class(const Chain& chain, int colour) {
    update_class_simd(chain.tables->view(), chain.replica, colour);
  }

  [[nodiscard]] std::size_t most_together(const PointView& point) const override {
    return interleaves(point) ? kInterleaved : 1;
  }

  void sample(std::span<const Chain> chains, double seconds) const override {
    Turn turn(seconds, update_class);
    const Chain& first = chains.front();
    const PointView& view = first.tables->view();
    if (interleaves(view)) return sample_interleaved(chains, turn);
    turn.sample_alone(first, [&](int steps) { walk_with_tables(view, first.replica, steps); });
  }
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend(int threads) { return std::make_unique<CpuBackend>(threads); }

}  // namespace rotorloop
