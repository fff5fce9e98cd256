#include "devices/launcher.hpp"

#include <cstdio>
#include <cstdlib>
#include <thread>

#include "core/stopwatch.hpp"

#ifdef ROTORLOOP_MPI
#include <mpi.h>
#endif

namespace rotorloop {
namespace {

/// The value of the first of these variables that is set. Open MPI's come first, since its mpirun may run
/// inside a Slurm step.
std::optional<long> launcher_says(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return std::nullopt;
}

std::optional<long> launched_ranks() {
  return launcher_says({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"});
}

#ifdef ROTORLOOP_MPI

/// Ranks meet several times a second, so one that is silent this long is dead.
constexpr double kPatienceSeconds = 1800;
/// All ranks end at the same meeting, so there they wait only briefly.
constexpr double kFarewellSeconds = 20;
/// A waiting rank first spins for kSpinSeconds, and after that sleeps between its tests.
constexpr double kSpinSeconds = 1e-4;
constexpr std::chrono::microseconds kNap{200};

class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &rank_on_node_);
    MPI_Comm_size(node, &size_of_node_);
    MPI_Comm_free(&node);
    MPI_Comm_dup(MPI_COMM_WORLD, &farewell_);
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;

  ~MpiRanks() override {
    // A rank that has failed between two meetings never reaches this barrier, so the wait is limited.
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(farewell_, &request);
    wait(request, kFarewellSeconds);
    MPI_Comm_free(&farewell_);
    MPI_Finalize();
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int rank_on_node() const override { return rank_on_node_; }
  [[nodiscard]] int size_of_node() const override { return size_of_node_; }

  std::vector<std::string> exchange(const std::string& message) override {
    const int length = static_cast<int>(message.size());
    std::vector<int> lengths(size_), starts{0};
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD, &request);
    wait(request);
    for (const int each : lengths) starts.push_back(starts.back() + each);
    std::string all(starts.back(), '\0');
    MPI_Iallgatherv(message.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR,
                    MPI_COMM_WORLD, &request);
    wait(request);
    std::vector<std::string> messages(size_);
    for (int k = 0; k < size_; ++k) messages[k] = all.substr(starts[k], lengths[k]);
    return messages;
  }

  void transfer(int from, int to, std::string& bytes) override {
    const auto move = [&](void* data, std::size_t size) {
      MPI_Request request = MPI_REQUEST_NULL;
      if (rank_ == from) {
        MPI_Isend(data, static_cast<int>(size), MPI_BYTE, to, 0, MPI_COMM_WORLD, &request);
      } else {
        MPI_Irecv(data, static_cast<int>(size), MPI_BYTE, from, 0, MPI_COMM_WORLD, &request);
      }
      wait(request);
    };
    std::uint64_t size = bytes.size();
    move(&size, sizeof size);
    bytes.resize(size);
    constexpr std::size_t kPiece = 1 << 30;  // MPI counts in int.
    for (std::size_t at = 0; at < size; at += kPiece) move(&bytes[at], std::min(kPiece, size - at));
  }

 private:
  /// Sleeps rather than spins, so that an idle rank leaves its core to the others.
  void wait(MPI_Request& request, double patience = kPatienceSeconds) const {
    const Stopwatch watch;
    while (true) {
      int done = 0;
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
      if (done != 0) return;
      if (watch.seconds() > kSpinSeconds) std::this_thread::sleep_for(kNap);
      if (watch.seconds() < patience) continue;
      std::fprintf(
          stderr, "rotorloop: rank %d has lost the others; resume the run from its last checkpoint\n", rank_);
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
  }

  int rank_ = 0, size_ = 1, rank_on_node_ = 0, size_of_node_ = 1;
  MPI_Comm farewell_ = MPI_COMM_NULL;
};

#endif

}  // namespace

// A bare PMIx launcher does not say how many it started.
bool was_launched_with_others() {
  return launched_ranks().value_or(launcher_says({"PMIX_RANK"}) ? 2 : 1) > 1;
}

long launched_rank() {
  return launcher_says({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID"}).value_or(0);
}

std::unique_ptr<Ranks> join_ranks() {
#ifdef ROTORLOOP_MPI
  auto ranks = std::make_unique<MpiRanks>();
  const long launched = launched_ranks().value_or(ranks->size());
  if (launched == ranks->size()) return ranks;
  throw InputError(
      "the launcher started " + std::to_string(launched) + " tasks, but MPI joins " +
      std::to_string(ranks->size()) +
      ", so each would run the whole job; use srun --mpi=pmix or this build's own mpirun, or give --no-mpi "
      "to run a job in each task");
#else
  throw std::runtime_error(
      "several ranks were started, but this build has no MPI; give --no-mpi to run a job in each, or build "
      "from source with MPI");
#endif
}

}  // namespace rotorloop
