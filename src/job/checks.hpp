// Input is checked once, where it enters. These are the checks that hold for every method, and the means
// with which a method adds its own.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Throws InputError with a message that says where a value came from: an option, or a file and line.
class Checks {
 public:
  explicit Checks(const Settings& settings) : settings_(settings) {}

  /// Whether the user set it, rather than leaving it at its default.
  [[nodiscard]] bool given(const std::string& key) const { return settings_.contains(key); }

  [[noreturn]] void refuse(const std::string& key, const std::string& why) const;

  /// For int, std::uint64_t and double.
  template <class T>
  void within(const std::string& key, T value, T least, T most) const;
  void positive(const std::string& key, double value) const;

  /// For int and double.
  template <class T>
  void distinct(const std::string& key, std::vector<T> values) const;

 private:
  const Settings& settings_;
};

/// Fills in a job's defaults, the seed among them, and makes the general checks.
void check_job(Job& job, const Checks& checks);

}  // namespace rotorloop
