// TOML job files, as people save them.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "core/text.hpp"
#include "job/limits.hpp"
#include "job/options.hpp"
#include "job/text_file.hpp"
#include "job/values.hpp"

namespace rotorloop {
namespace {

std::string read_bytes(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  std::string bytes(limits::kJobFileBytes + 1, '\0');
  if (in) in.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (!in.is_open() || in.bad())
    throw InputError(
        fmt::format("{}: cannot read it: {}", file.string(), std::generic_category().message(errno)));
  bytes.resize(in.gcount());
  if (bytes.size() > limits::kJobFileBytes) {
    throw InputError(fmt::format("{}: it is larger than the {} that a job file may be", file.string(),
                                 format_bytes(limits::kJobFileBytes)));
  }
  return bytes;
}

/// Whether a value reads as one number with a decimal comma or a thousands separator, such as 0,5.
bool has_ambiguous_comma(std::string_view value) {
  const std::size_t comma = value.find(',');
  const auto digits = [](std::string_view part) {
    return !part.empty() && part.find_first_not_of("0123456789") == std::string_view::npos;
  };
  if (comma == std::string_view::npos || value.find('.') != std::string_view::npos) return false;
  const bool range = value.find(':') != std::string_view::npos;
  return digits(value.substr(0, comma)) && (digits(value.substr(comma + 1)) || range);
}

class JobFile {
 public:
  explicit JobFile(const std::filesystem::path& file)
      : name_(file.string()), decoded_(decode_text(read_bytes(file))), lines_(split(decoded_.text, '\n')) {}

  Settings read() {
    check_nesting();
    toml::table table;
    try {
      table = toml::parse(decoded_.text);
    } catch (const toml::parse_error& error) {
      explain(error);
    }
    Settings settings;
    std::map<std::string, std::size_t> seen;
    for (const auto& [written, node] : table) {
      const std::size_t line = written.source().begin.line;
      const std::string key = normal_key(written.str());
      if (find_option(key) == nullptr)
        refuse(line, "unknown key " + quote(written.str()) + suggestion(key, kRun | kExact | kNmm, false));
      if (const auto [first, fresh] = seen.emplace(key, line); !fresh) {
        refuse(std::max(line, first->second), fmt::format("{} is repeated; it is also on line {}", quote(key),
                                                          std::min(line, first->second)));
      }
      const std::string text = text_of(key, node, line);
      const bool ascii = std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; });
      if (decoded_.guessed && !ascii) {
        refuse(line,
               key + ": the file is in an unknown code page, and this value is not ASCII; save it as UTF-8");
      }
      settings[key] = {text, fmt::format("{}:{}: {}", name_, line, key)};
    }
    return without_negations(settings);
  }

 private:
  [[noreturn]] void refuse(std::size_t line, const std::string& why) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, why));
  }

  [[noreturn]] void refuse_comma(std::size_t line, std::string_view key, std::string_view value) const {
    refuse(line, fmt::format("{}: the comma in {} is ambiguous: write no decimal comma but a point (0.5), no "
                             "thousands separator, and a list in brackets ([1, 2])",
                             key, quote(value)));
  }

  /// The parser recurses on brackets and on dotted keys, so their depth is bounded first.
  void check_nesting() const {
    int depth = 0;
    for (std::size_t k = 0; k < lines_.size(); ++k) {
      int dots = 0;
      char open_quote = 0;
      for (std::size_t at = 0; at < lines_[k].size() && (open_quote != 0 || lines_[k][at] != '#'); ++at) {
        const char c = lines_[k][at];
        if (open_quote != 0) {
          if (c == '\\' && open_quote == '"') ++at;  // The next letter is escaped.
          if (c == open_quote) open_quote = 0;
        } else if (c == '"' || c == '\'') {
          open_quote = c;
        } else if (c == '[' || c == '{') {
          ++depth;
        } else if (c == ']' || c == '}') {
          depth = std::max(0, depth - 1);
        } else if (c == '.') {
          ++dots;
        } else if (c == ',' || c == '=') {
          dots = 0;
        }
        if (depth + dots > limits::kJobFileNesting)
          refuse(k + 1, fmt::format("nested more than {} deep", limits::kJobFileNesting));
      }
    }
  }

  /// Names the usual causes better than the parser does.
  [[noreturn]] void explain(const toml::parse_error& error) const {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines_.size());
    const auto sides = split(split(lines_[line - 1], '#').front(), '=');
    if (sides.size() == 2 && !sides[1].empty()) {
      const char first = sides[1].front();
      if (error.description().find("redefine") != std::string_view::npos)
        refuse(line, quote(sides[0]) + " is repeated");
      if (first >= '0' && first <= '9' && sides[1].find(',') != std::string_view::npos)
        refuse_comma(line, sides[0], sides[1]);
      if (std::string_view("[{\"'").find(first) == std::string_view::npos) {
        refuse(line,
               fmt::format("{}: {} is not a TOML value; put words, ranges and durations in straight quotes",
                           sides[0], quote(sides[1])));
      }
    }
    refuse(line, std::string(error.description()));
  }

  [[nodiscard]] std::string scalar(const std::string& key, const toml::node& node, std::size_t line) const {
    if (const auto* text = node.as_string()) {
      if (key != "output" && has_ambiguous_comma(trim(text->get()))) refuse_comma(line, key, text->get());
      return text->get();
    }
    if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
    if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
    if (const auto* on = node.as_boolean()) return on->get() ? "true" : "false";
    if (const auto* time = node.as_time())
      return fmt::format("{}:{}:{}", time->get().hour, time->get().minute, time->get().second);
    refuse(line, key + ": expected a number, a word or a list of them");
  }

  [[nodiscard]] std::string text_of(const std::string& key, const toml::node& node, std::size_t line) const {
    std::string text;
    if (const auto* list = node.as_array()) {
      for (const toml::node& item : *list) text += "," + scalar(key, item, line);
    } else if (const auto* targets = node.as_table(); targets != nullptr && key == "target_error") {
      for (const auto& [name, item] : *targets)
        text += fmt::format(",{}={}", name.str(), scalar(key, item, line));
    } else {
      return scalar(key, node, line);
    }
    if (text.empty()) refuse(line, key + ": it is empty");
    return text.substr(1);
  }

  std::string name_;
  DecodedText decoded_;
  std::vector<std::string_view> lines_;
};

}  // namespace

Settings read_job_file(const std::filesystem::path& file) { return JobFile(file).read(); }

}  // namespace rotorloop
