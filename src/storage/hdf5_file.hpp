// The little of HDF5 that series.h5 needs. A file is built in memory, so that HDF5 never holds a half-written
// file or a lock on the disk.
#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <string>
#include <vector>

namespace rotorloop {

/// Owns any HDF5 identifier.
class Hdf5Handle {
 public:
  /// Throws if the identifier is HDF5's mark of a failure.
  explicit Hdf5Handle(std::int64_t id);
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle();

  [[nodiscard]] std::int64_t id() const { return id_; }

 private:
  std::int64_t id_;
};

class Hdf5Group {
 public:
  explicit Hdf5Group(std::int64_t id) : handle_(id) {}

  [[nodiscard]] Hdf5Group add_group(const std::string& name) const;

  void set_attribute(const std::string& name, int value) const;
  void set_attribute(const std::string& name, std::uint64_t value) const;
  void set_attribute(const std::string& name, double value) const;
  void set_attribute(const std::string& name, const std::string& value) const;

  /// Adds a dataset with a checksum. T is double, std::int64_t, std::uint64_t or std::int8_t.
  template <class T>
  void add_dataset(const std::string& name, std::span<const T> values,
                   const std::vector<std::size_t>& shape) const;

  /// Adds a table of `rows` by `width` counts, which are zero outside a band of columns. The band begins at
  /// column `first`, and `values` fill it row by row. The zeros take no room.
  void add_band(const std::string& name, std::span<const std::int64_t> values, std::size_t rows,
                std::size_t width, std::size_t first) const;

 private:
  Hdf5Handle handle_;
};

class Hdf5File {
 public:
  Hdf5File();

  [[nodiscard]] Hdf5Group root() const;
  [[nodiscard]] std::string bytes() const;

 private:
  std::unique_lock<std::mutex> library_;  ///< HDF5 may be built without thread safety.
  Hdf5Handle handle_;
};

}  // namespace rotorloop
