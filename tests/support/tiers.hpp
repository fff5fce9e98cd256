// The tiers of the C++ tests, and their short forms.
//
// A TEST has the label `quick` and is run by scripts/test. A SLOW_TEST has the label `slow` and is run by
// scripts/test --slow. scripts/sanitize runs both, in a build that is many times slower, so there each long
// test takes a short form that reaches the same code.
#pragma once

#include <gtest/gtest-spi.h>
#include <gtest/gtest.h>

#include <optional>

#define SLOW_TEST(suite, name) TEST(suite, SLOW_##name)

namespace rotorloop {

#ifdef ROTORLOOP_SHORT_FORMS
constexpr bool kShortForms = true;
#else
constexpr bool kShortForms = false;
#endif

/// The cases of a test. Its short form has only the first few.
template <class T>
std::vector<T> cases(std::vector<T> all, std::size_t in_short_form = 1) {
  if (kShortForms && all.size() > in_short_form) all.erase(all.begin() + in_short_form, all.end());
  return all;
}

template <class T>
std::vector<T> cases(std::initializer_list<T> all, std::size_t in_short_form = 1) {
  return cases(std::vector<T>(all), in_short_form);
}

/// While one of these lives, the short form of job_of() cuts every run to a few sweeps. A test declares one
/// first if its expectations hold for runs of any length. In the full form this does nothing.
class ShortRuns {
 public:
  ShortRuns() { are_on_ = kShortForms; }
  ShortRuns(const ShortRuns&) = delete;
  ShortRuns& operator=(const ShortRuns&) = delete;
  ~ShortRuns() { are_on_ = false; }

  static bool are_on() { return are_on_; }

 private:
  static inline bool are_on_ = false;
};

/// A test whose expectations need many sweeps or trials declares one of these instead. Its short runs cannot
/// meet those expectations, so in the short form only a report of a sanitizer or an exception fails the test.
class NeedsStatistics : ShortRuns {
 public:
  NeedsStatistics() {
    if (kShortForms) muted_.emplace(&unjudged_);
  }

 private:
  testing::TestPartResultArray unjudged_;
  std::optional<testing::ScopedFakeTestPartResultReporter> muted_;
};

}  // namespace rotorloop
