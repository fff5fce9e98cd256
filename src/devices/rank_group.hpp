// What the ranks of a job do in step: share values, and agree on whether something has failed. Every
// rank must make the same calls in the same order. A single process is a group of one.
#pragma once

#include <cstring>
#include <functional>
#include <type_traits>

#include "rotorloop/run.hpp"

namespace rotorloop {

class RankGroup {
 public:
  /// `ranks` may be null, for a process on its own.
  explicit RankGroup(Ranks* ranks) : ranks_(ranks != nullptr ? *ranks : alone_) {}
  RankGroup(const RankGroup&) = delete;
  RankGroup& operator=(const RankGroup&) = delete;

  [[nodiscard]] Ranks& ranks() const { return ranks_; }
  [[nodiscard]] int rank() const { return ranks_.rank(); }
  [[nodiscard]] int size() const { return ranks_.size(); }
  /// The root reads and writes the run folder, analyses, and speaks to the user.
  [[nodiscard]] bool is_root() const { return rank() == 0; }

  /// Runs a step on every rank. If it throws on one it throws on all, so that none is left waiting.
  void on_every_rank(const std::function<void()>& step);

  /// As on_every_rank(), for a step that only the root takes.
  void on_root(const std::function<void()>& step);

  /// Every rank's values, joined in the order of the ranks.
  template <class T>
  std::vector<T> gather(const std::vector<T>& mine) {
    static_assert(std::is_trivially_copyable_v<T>);
    const auto* first = reinterpret_cast<const char*>(mine.data());
    std::string bytes;
    for (const std::string& part : ranks_.exchange({first, first + mine.size() * sizeof(T)})) bytes += part;
    std::vector<T> all(bytes.size() / sizeof(T));
    if (!all.empty()) std::memcpy(all.data(), bytes.data(), bytes.size());
    return all;
  }

  /// The root's value.
  template <class T>
  T from_root(const T& value) {
    struct Box {  // A vector of bool would not be an array.
      T value;
    };
    return gather(std::vector{Box{value}}).front().value;
  }
  std::string from_root(const std::string& text) { return ranks_.exchange(is_root() ? text : "").front(); }

 private:
  Ranks alone_;
  Ranks& ranks_;
};

}  // namespace rotorloop
