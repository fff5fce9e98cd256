// Whole files, written so that a reader, a kill or a full disk never meets half of one.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>

namespace rotorloop {

/// An open file, closed with its owner.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor();

  [[nodiscard]] int number() const { return number_; }

  /// Writes and flushes to the disk. If it returns false, errno says why.
  [[nodiscard]] bool write_all(std::string_view bytes) const;

 private:
  int number_;
};

/// The present errno in words.
std::string last_error();

/// Writes beside `target`, flushes, and renames. What was there becomes `keep_as`, if that is given.
void replace_file(const std::filesystem::path& target, std::string_view bytes,
                  const std::filesystem::path& keep_as = {});

/// Returns nothing if there is no such file. Throws DamagedData if the file exists but cannot be read.
std::optional<std::string> read_file(const std::filesystem::path& file);

}  // namespace rotorloop
