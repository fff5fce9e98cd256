// A loop whose iterations are shared among threads.
#pragma once

#include <atomic>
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

}  // namespace rotorloop
