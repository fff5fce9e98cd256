#include "storage/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>

#include "core/fields.hpp"
#include "devices/machine.hpp"

namespace rotorloop {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

bool Descriptor::write_all(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = write(number_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(0, written));
  }
  return fsync(number_) == 0 || errno == EINVAL;  // Some file systems cannot flush.
}

std::string last_error() { return std::generic_category().message(errno); }

void replace_file(const std::filesystem::path& target, std::string_view bytes,
                  const std::filesystem::path& keep_as) {
  const std::filesystem::path fresh = target.string() + ".partial";
  const Descriptor file(open(fresh.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  const auto keep_old = [&] {
    return keep_as.empty() || rename(target.c_str(), keep_as.c_str()) == 0 || errno == ENOENT;
  };
  const bool replaced =
      file.number() >= 0 && file.write_all(bytes) && keep_old() && rename(fresh.c_str(), target.c_str()) == 0;
  if (!replaced) {
    const std::string cause = last_error();
    unlink(fresh.c_str());
    throw std::runtime_error("cannot write " + target.string() + ": " + cause);
  }
  // The new name is on the disk only once the folder is.
  fsync(Descriptor(open(target.parent_path().c_str(), O_RDONLY | O_CLOEXEC)).number());
}

std::optional<std::string> read_file(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary | std::ios::ate);
  if (!in && errno == ENOENT) return std::nullopt;
  require_whole(in && !std::filesystem::is_directory(file), "it cannot be read");
  const std::streamsize size = in.tellg();
  require_memory(static_cast<double>(size), "reading " + file.string());
  std::string bytes(size, '\0');
  require_whole(static_cast<bool>(in.seekg(0).read(bytes.data(), size)), "it cannot be read");
  return bytes;
}

}  // namespace rotorloop
