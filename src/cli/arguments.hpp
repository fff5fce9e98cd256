// The command line, cut into a command and its settings.
#pragma once

#include "rotorloop/job.hpp"

namespace rotorloop {

struct Arguments {
  std::string command;  ///< Empty if there is only `text` to print.
  std::string text;     ///< The help or the version.
  std::string path;     ///< The job file or the run folder.
  Settings settings;
  bool json = false;

  [[nodiscard]] bool samples() const { return command == "run" || command == "resume"; }
  [[nodiscard]] bool has_job_file() const {
    return !path.empty() && command != "resume" && command != "report";
  }
};

/// Throws InputError.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace rotorloop
