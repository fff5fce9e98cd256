// Progress on standard error: a bar on a terminal, and an occasional line in a log.
#pragma once

#include "core/stopwatch.hpp"
#include "rotorloop/run.hpp"

namespace rotorloop {

class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(const Progress& progress);
  void say(const std::string& text);

 private:
  void clear();

  bool terminal_, drawn_ = false;
  Stopwatch watch_;
  double next_line_;  ///< When the next line is due, in seconds from the start.
};

}  // namespace rotorloop
