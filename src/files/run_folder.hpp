// The run folder. Every file in it is replaced whole, so a reader, a kill or a full disk never
// meets half of one.
#pragma once

#include <functional>
#include <utility>

#include "results/run_state.hpp"

namespace rotorloop {

using Notify = std::function<void(const std::string&)>;

/// An open file, closed with its owner.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor();
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

class RunFolder {
 public:
  /// Makes the folder that the job names, or a new one, whose name goes into the job.
  static RunFolder create(RunState& state);
  /// Takes an existing run for writing.
  static RunFolder open(const std::filesystem::path& folder);
  /// For load() alone, beside a writer.
  static RunFolder peek(const std::filesystem::path& folder);

  /// The newest checkpoint that is whole. A damaged one is named to `notify`.
  RunState load(const Notify& notify);

  void save_checkpoint(const RunState& state);
  void save_results(const RunState& state, const Results& results) const;

 private:
  RunFolder(std::filesystem::path folder, Descriptor lock)
      : folder_(std::move(folder)), lock_(std::move(lock)) {}

  std::filesystem::path folder_;
  Descriptor lock_;  ///< The kernel holds the lock, so it ends with the process.
  bool newest_is_whole_ = false;
};

}  // namespace rotorloop
