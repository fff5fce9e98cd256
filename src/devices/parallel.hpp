// A loop whose iterations are shared among threads, and a wait for another thread that a user can cut short.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <future>
#include <vector>

namespace rotorloop {

/// Calls work(0) ... work(count - 1) on up to `threads` threads, the caller's among them.
template <class Work>
void parallel_for(std::size_t count, std::size_t threads, const Work& work) {
  std::atomic<std::size_t> next = 0;
  const auto drain = [&] {
    for (std::size_t item = next++; item < count; item = next++) work(item);
  };
  std::vector<std::future<void>> helpers;
  for (std::size_t t = 1; t < threads && t < count; ++t) {
    helpers.push_back(std::async(std::launch::async, drain));
  }
  drain();
  for (auto& helper : helpers) helper.get();
}

/// Waits for a result, and after `patience` seconds asks stop() ten times a second. Returns false
/// as soon as that is true.
template <class Result, class Stop>
bool wait_unless_stopped(const std::future<Result>& result, double patience, const Stop& stop) {
  constexpr double kPollSeconds = 0.1;
  for (double seconds = patience;
       result.wait_for(std::chrono::duration<double>(seconds)) != std::future_status::ready;
       seconds = kPollSeconds) {
    if (stop()) return false;
  }
  return true;
}

}  // namespace rotorloop
