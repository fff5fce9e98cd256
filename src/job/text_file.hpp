// Text as editors and operating systems save it.
#pragma once

#include <filesystem>
#include <string>

namespace rotorloop {

struct DecodedText {
  std::string text;  ///< UTF-8, with \n for every kind of line end.
  bool guessed;      ///< The bytes were in some code page, so only their ASCII can be trusted.
};

/// No more than the first `most` bytes of a file. Throws InputError if it cannot be read.
std::string read_bytes(const std::filesystem::path& file, std::size_t most);

/// Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and anything else as Latin-1.
DecodedText decode_text(const std::string& bytes);

}  // namespace rotorloop
