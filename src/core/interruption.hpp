// Lets a long computation be given up at once, without passing a flag through every function on the way.
#pragma once

#include <exception>
#include <stop_token>
#include <utility>

namespace rotorloop {

class Interrupted : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the computation was interrupted"; }
};

/// While one of these lives, throw_if_interrupted() on its thread follows its token.
class Interruptible {
 public:
  explicit Interruptible(std::stop_token token)
      : token_(std::move(token)), outer_(std::exchange(current_, &token_)) {}
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible() { current_ = outer_; }

  static bool is_interrupted() { return current_ != nullptr && current_->stop_requested(); }

 private:
  static inline thread_local const std::stop_token* current_ = nullptr;

  std::stop_token token_;
  const std::stop_token* outer_;
};

inline void throw_if_interrupted() {
  if (Interruptible::is_interrupted()) throw Interrupted();
}

}  // namespace rotorloop
