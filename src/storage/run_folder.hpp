// The run folder: which files it has, who may write it, and what to fall back on when one is damaged or gone.
#pragma once

#include "registry/registry.hpp"
#include "state/run_state.hpp"
#include "storage/files.hpp"

namespace rotorloop {

class RunFolder {
 public:
  static bool holds_run(const std::filesystem::path& folder);

  /// Makes the folder that the job names, or a new one, whose name goes into the job.
  static RunFolder create(RunState& state);
  /// Takes an existing run for writing.
  static RunFolder open(const std::filesystem::path& folder);
  /// Opens a run only for reading, even while another process writes it.
  static RunFolder peek(const std::filesystem::path& folder);

  /// Loads the newest checkpoint that is whole, or nothing if the run has none at all. A damaged one is named
  /// to `notify`. Throws DamagedData if every checkpoint is damaged.
  std::optional<RunState> load_checkpoint(const Notify& notify, ChooseMethod choose = method_for);

  /// What results.json holds, if there is one. Throws DamagedData.
  [[nodiscard]] std::optional<Results> load_results(ChooseMethod choose = method_for) const;

  /// The job as it was started.
  [[nodiscard]] Job load_job() const;

  /// Copies results.json to where a run that starts again will not overwrite it, and returns that file.
  [[nodiscard]] std::filesystem::path keep_results() const;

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
