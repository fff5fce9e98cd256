// Wall-clock time. It decides when to stop and where to run, and never enters a result.
#pragma once

#include <chrono>

namespace rotorloop {

/// A stopwatch starts when it is constructed.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace rotorloop
