#include "files/run_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <ctime>
#include <fstream>

#include "files/checkpoint.hpp"
#include "files/json.hpp"
#include "files/series.hpp"
#include "job/values.hpp"
#include "support/machine.hpp"

namespace rotorloop {
namespace {

namespace fs = std::filesystem;

constexpr const char* kRunFile = "run.json";
constexpr const char* kNewest = "checkpoint.bin";
constexpr const char* kPrevious = "checkpoint.previous.bin";
constexpr const char* kJson = "results.json";
constexpr const char* kCsv = "results.csv";
constexpr const char* kSeries = "series.h5";

std::string last_error() { return std::generic_category().message(errno); }

bool write_all(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file.number(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(0, written));
  }
  return fsync(file.number()) == 0 || errno == EINVAL;
}

/// Writes beside `target`, flushes, and renames. What was there becomes `keep_as`, if that is given.
void replace_file(const fs::path& target, std::string_view bytes, const fs::path& keep_as = {}) {
  const fs::path fresh = target.string() + ".partial";
  const Descriptor file(::open(fresh.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (file.number() < 0 || !write_all(file, bytes) ||
      (!keep_as.empty() && rename(target.c_str(), keep_as.c_str()) != 0 && errno != ENOENT) ||
      rename(fresh.c_str(), target.c_str()) != 0) {
    const std::string cause = last_error();
    unlink(fresh.c_str());
    throw std::runtime_error(fmt::format("cannot write {}: {}", target.string(), cause));
  }
  fsync(Descriptor(::open(target.parent_path().c_str(), O_RDONLY | O_CLOEXEC)).number());
}

/// Empty if there is no such file.
std::optional<std::string> read_file(const fs::path& file) {
  std::ifstream in(file, std::ios::binary | std::ios::ate);
  if (!in && errno == ENOENT) return std::nullopt;
  if (!in || fs::is_directory(file)) throw std::runtime_error("it cannot be read");
  const std::streamsize size = in.tellg();
  require_memory(static_cast<double>(size), "reading " + file.string());
  std::string bytes(size, '\0');
  if (!in.seekg(0).read(bytes.data(), size)) throw std::runtime_error("it cannot be read");
  return bytes;
}

Descriptor take_lock(const fs::path& folder, int flags, const std::string& prefix) {
  Descriptor file(::open((folder / kRunFile).c_str(), O_RDWR | O_CLOEXEC | flags, 0666));
  if (file.number() < 0)
    throw InputError(fmt::format("{}cannot write in {}: {}", prefix, quote(folder.string()), last_error()));
  // A file system without locks is still usable.
  if (flock(file.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(
        fmt::format("{}another process is writing the run in {}", prefix, quote(folder.string())));
  }
  return file;
}

fs::path make_new_folder() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 64> name{};
  std::strftime(name.data(), name.size(), "rotorloop-%Y%m%d-%H%M%S", localtime_r(&now, &parts));
  for (int attempt = 1;; ++attempt) {
    fs::path folder = attempt == 1 ? name.data() : fmt::format("{}-{}", name.data(), attempt);
    std::error_code problem;
    if (fs::create_directory(folder, problem)) return folder;
    if (problem && problem != std::errc::file_exists)
      throw InputError("--output: cannot make a folder in the working directory: " + problem.message());
  }
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

RunFolder RunFolder::create(RunState& state) {
  fs::path& folder = state.job.output;
  if (folder.empty()) folder = make_new_folder();
  std::error_code problem;
  fs::create_directories(folder, problem);
  if (problem)
    throw InputError(
        fmt::format("--output: cannot make the folder {}: {}", quote(folder.string()), problem.message()));
  const auto refuse_if_used = [&] {
    for (const char* name : {kRunFile, kNewest, kPrevious, kJson, kCsv, kSeries}) {
      if (fs::exists(folder / name) && !fs::is_empty(folder / name)) {
        throw InputError(
            fmt::format("--output: {} already holds a run ({}); choose another folder, or resume that run",
                        quote(folder.string()), name));
      }
    }
  };
  refuse_if_used();
  Descriptor lock = take_lock(folder, O_CREAT, "--output: ");
  refuse_if_used();  // Another process may have come and gone.
  if (!write_all(lock, header_to_json(state.job, state.info))) {
    const std::string cause = last_error();
    fs::remove(folder / kRunFile, problem);
    throw std::runtime_error(fmt::format("cannot write {}: {}", (folder / kRunFile).string(), cause));
  }
  return {folder, std::move(lock)};
}

RunFolder RunFolder::peek(const fs::path& folder) {
  std::error_code ignored;
  if (!fs::exists(folder / kRunFile, ignored))
    throw InputError(fmt::format("{} is not a run folder: it has no {}", quote(folder.string()), kRunFile));
  return {folder, Descriptor()};
}

RunFolder RunFolder::open(const fs::path& folder) { return {peek(folder).folder_, take_lock(folder, 0, "")}; }

RunState RunFolder::load(const Notify& notify) {
  std::string damage;
  // A run that was killed before its first checkpoint starts again from its job.
  for (const char* name : {kNewest, kPrevious, kRunFile}) {
    if (name == kRunFile && !damage.empty()) break;
    try {
      const auto bytes = read_file(folder_ / name);
      if (!bytes) continue;
      RunState state =
          name == kRunFile ? RunState(header_from_json(*bytes).first) : decode_checkpoint(*bytes);
      if (!damage.empty()) notify(fmt::format("{}using {}", damage, (folder_ / name).string()));
      newest_is_whole_ = name == kNewest;
      state.job.output = folder_;
      return state;
    } catch (const std::runtime_error& error) {
      damage += fmt::format("{} is damaged: {}; ", (folder_ / name).string(), error.what());
    }
  }
  throw std::runtime_error(damage + "the run has no whole checkpoint");
}

void RunFolder::save_checkpoint(const RunState& state) {
  replace_file(folder_ / kNewest, encode_checkpoint(state),
               newest_is_whole_ ? folder_ / kPrevious : fs::path());
  newest_is_whole_ = true;
}

void RunFolder::save_results(const RunState& state, const Results& results) const {
  replace_file(folder_ / kSeries, encode_series(state, results));
  replace_file(folder_ / kCsv, to_csv(results));
  replace_file(folder_ / kJson, to_json(results));
}

}  // namespace rotorloop
