#include "job/text_file.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <optional>
#include <string_view>
#include <system_error>

#include "core/text.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {
namespace {

std::optional<std::string> convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(2 * bytes.size(), '\0');
  char *in = bytes.data(), *out = text.data();
  std::size_t in_left = bytes.size(), out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  return text.substr(0, text.size() - out_left);
}

/// Tells the encoding from the byte-order mark, or from the zero bytes around an ASCII first letter.
const char* encoding_of(std::string_view bytes) {
  if (bytes.size() < 4) return "UTF-8";
  if (bytes[0] == 0 && bytes[1] == 0) return "UTF-32BE";
  if (bytes[2] == 0 && bytes[3] == 0) return "UTF-32LE";
  if (bytes[0] == 0 || bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes[1] == 0 || bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  return "UTF-8";
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, std::size_t most) {
  std::ifstream in(file, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 16> piece;
  while (in && bytes.size() < most) {
    in.read(piece.data(), static_cast<std::streamsize>(std::min(piece.size(), most - bytes.size())));
    bytes.append(piece.data(), in.gcount());
  }
  if (!in.is_open() || in.bad())
    throw InputError(file.string() + ": cannot read it: " + std::generic_category().message(errno));
  return bytes;
}

DecodedText decode_text(const std::string& bytes) {
  const auto unicode = convert(bytes, encoding_of(bytes));
  std::string text = unicode ? *unicode : convert(replaced(bytes, "\xEF\xBB\xBF", ""), "ISO-8859-1").value();
  // Byte-order marks, line ends, the no-break space of web pages, and the end-of-file mark of DOS.
  for (const auto& [from, to] : {std::pair{"\xEF\xBB\xBF", ""},
                                 {"\r\r\n", "\n"},
                                 {"\r\n", "\n"},
                                 {"\r", "\n"},
                                 {"\xC2\xA0", " "},
                                 {"\x1A", ""}}) {
    text = replaced(text, from, to);
  }
  return {text, !unicode};
}

}  // namespace rotorloop
