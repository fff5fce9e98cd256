// The tuned CPU sampler.
#include "backend/host_backend.hpp"
#include "backend/interleaved_loops.hpp"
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
  void update_class(const Chain& chain, int colour) const override {
    update_class_simd(chain.tables->view(), chain.replica, colour);
  }
  void walk_together(std::span<const Chain> chains) const override { walk_interleaved(chains); }
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend(int threads) { return std::make_unique<CpuBackend>(threads); }

}  // namespace rotorloop
