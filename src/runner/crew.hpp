// The devices that one rank samples on: which they are, and which replicas each gets.
#pragma once

#include "runner/worker.hpp"

namespace rotorloop {

class Crew {
 public:
  /// Takes the devices that the job's back end asks for. `auto` takes the GPUs if they will do.
  Crew(RunState& state, const Ranks& ranks);

  /// As the results record them.
  [[nodiscard]] std::string backend() const;
  [[nodiscard]] std::string hardware() const;
  /// Why `auto` has no GPU; empty if it has.
  [[nodiscard]] const std::string& reason() const { return reason_; }

  /// Deals replicas of a point out, each to the worker that has the least to do.
  void deal(std::size_t point, const std::vector<std::uint32_t>& numbers, const Goal& goal);
  void raise_goal(std::size_t point, const Goal& goal);

  // These do what the Worker's do, for all workers.
  bool work(double seconds, bool until_arrival);
  [[nodiscard]] bool has_arrived(std::size_t point) const;
  void release(std::size_t point);
  void fetch_all();

 private:
  void take_gpus(const Ranks& ranks, int threads);

  RunState& state_;
  TableCache tables_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::string reason_;
};

}  // namespace rotorloop
