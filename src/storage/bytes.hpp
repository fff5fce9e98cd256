// Numbers as bytes and back, for the binary files. Everything is little-endian.
#pragma once

#include <bit>
#include <cstring>

#include "core/fields.hpp"

namespace rotorloop {

static_assert(std::endian::native == std::endian::little, "Checkpoints are little-endian.");

// A varint has seven bits to a byte, the lowest first, and the high bit set in all bytes but the last. So a
// small number takes one byte.
constexpr int kVarintBits = 7;
constexpr std::uint64_t kVarintGoesOn = 1 << kVarintBits;

class ByteWriter {
 public:
  explicit ByteWriter(std::string& bytes) : bytes_(bytes) {}

  template <class T>
  void array(std::span<const T> values) {
    if (!values.empty()) bytes_.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  }

  template <class T>
  void fixed(T value) {
    array(std::span<const T>(&value, 1));
  }

  void varint(std::uint64_t value) {
    for (; value >= kVarintGoesOn; value >>= kVarintBits)
      bytes_.push_back(static_cast<char>(value | kVarintGoesOn));
    bytes_.push_back(static_cast<char>(value));
  }

  /// 0, -1, 1, -2 ... become the varints 0, 1, 2, 3 ...
  void signed_varint(std::int64_t value) {
    varint(static_cast<std::uint64_t>(value) << 1 ^ static_cast<std::uint64_t>(value >> 63));
  }

  /// Writes the length of a text as a varint, and then the text.
  void text(std::string_view value) {
    varint(value.size());
    bytes_ += value;
  }

 private:
  std::string& bytes_;
};

/// The reverse of ByteWriter. It throws DamagedData rather than read past the end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] bool at_end() const { return bytes_.empty(); }

  std::string_view take(std::size_t size) {
    require_whole(size <= bytes_.size(), "it ends too soon");
    const std::string_view taken = bytes_.substr(0, size);
    bytes_.remove_prefix(size);
    return taken;
  }

  /// Appends to `values`.
  template <class T>
  void array(std::size_t count, std::vector<T>& values) {
    require_whole(count <= bytes_.size() / sizeof(T), "it ends too soon");
    if (count == 0) return;
    values.resize(values.size() + count);
    std::memcpy(&values[values.size() - count], take(count * sizeof(T)).data(), count * sizeof(T));
  }

  template <class T>
  T fixed() {
    T value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  std::uint64_t varint() {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += kVarintBits) {
      const std::uint64_t byte = fixed<std::uint8_t>();
      value |= (byte % kVarintGoesOn) << shift;
      if (byte < kVarintGoesOn) return value;
    }
    throw DamagedData("a number is too long");
  }

  std::int64_t signed_varint() {
    const std::uint64_t folded = varint();
    return static_cast<std::int64_t>(folded >> 1 ^ (0 - (folded & 1)));
  }

  std::string_view text() { return take(varint()); }

 private:
  std::string_view bytes_;
};

}  // namespace rotorloop
