#include "cli/progress_line.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

namespace rotorloop {
namespace {

constexpr double kRedrawSeconds = 0.1;
/// A log gets its first line after this long. The gaps then double, within these bounds.
constexpr double kFirstLogSeconds = 2, kLeastLogGap = 10, kMostLogGap = 600;

std::string format_time(double seconds) {
  constexpr double kFitsALong = 1e15;
  const auto whole = static_cast<long>(std::min(std::ceil(seconds), kFitsALong));
  if (whole < 60) return fmt::format("{}s", whole);
  if (whole < 3600) return fmt::format("{}m{:02}s", whole / 60, whole % 60);
  return fmt::format("{}h{:02}m", whole / 3600, whole / 60 % 60);
}

/// A closed standard error must not end a run.
void write_error_stream(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

ProgressLine::ProgressLine()
    : terminal_(isatty(STDERR_FILENO) != 0), next_line_(terminal_ ? 0 : kFirstLogSeconds) {}

void ProgressLine::show(const Progress& progress) {
  const double now = watch_.seconds();
  if (now < next_line_) return;
  const std::string text =
      fmt::format("{:.0f} %{}", std::floor(100 * progress.fraction),
                  progress.seconds_left ? ", " + format_time(*progress.seconds_left) + " left" : "");
  if (terminal_) {
    constexpr int kWidth = 30;
    write_error_stream(fmt::format("\r[{:<{}}] {}\033[K",
                                   std::string(static_cast<std::size_t>(kWidth * progress.fraction), '#'),
                                   kWidth, text));
    drawn_ = true;
    next_line_ = now + kRedrawSeconds;
  } else {
    say(text);
    next_line_ = now + std::clamp(now, kLeastLogGap, kMostLogGap);
  }
}

void ProgressLine::say(const std::string& text) {
  clear();
  write_error_stream("rotorloop: " + text + "\n");
}

void ProgressLine::clear() {
  if (drawn_) write_error_stream("\r\033[K");
  drawn_ = false;
}

}  // namespace rotorloop
