#include "storage/hdf5_file.hpp"

#include <hdf5.h>

#include <algorithm>
#include <array>
#include <stdexcept>

namespace rotorloop {
namespace {

static_assert(std::is_same_v<hid_t, std::int64_t>);

template <class Status>
Status checked(Status status) {
  if (status < 0) throw std::runtime_error("HDF5 could not build a file");
  return status;
}

constexpr hsize_t kValuesInChunk = 1 << 17;

hid_t type_of(double /*value*/) { return H5T_NATIVE_DOUBLE; }
hid_t type_of(std::int64_t /*value*/) { return H5T_NATIVE_INT64; }
hid_t type_of(std::uint64_t /*value*/) { return H5T_NATIVE_UINT64; }
hid_t type_of(int /*value*/) { return H5T_NATIVE_INT; }
hid_t type_of(std::int8_t /*value*/) { return H5T_NATIVE_INT8; }

void write_attribute(hid_t owner, const std::string& name, hid_t type, const void* value) {
  const Hdf5Handle space(H5Screate(H5S_SCALAR));
  const Hdf5Handle attribute(H5Acreate2(owner, name.c_str(), type, space.id(), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute.id(), type, value));
}

std::mutex& library_mutex() {
  static std::mutex mutex;
  return mutex;
}

hid_t create_in_memory() {
  constexpr std::size_t kGrowthBytes = 1 << 20;
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access.id(), kGrowthBytes, false));
  return H5Fcreate("rotorloop file in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access.id());
}

}  // namespace

Hdf5Handle::Hdf5Handle(std::int64_t id) : id_(checked(id)) {}

Hdf5Handle::~Hdf5Handle() { H5Idec_ref(id_); }

Hdf5Group Hdf5Group::add_group(const std::string& name) const {
  return Hdf5Group(H5Gcreate2(handle_.id(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

void Hdf5Group::set_attribute(const std::string& name, int value) const {
  write_attribute(handle_.id(), name, type_of(value), &value);
}

void Hdf5Group::set_attribute(const std::string& name, std::uint64_t value) const {
  write_attribute(handle_.id(), name, type_of(value), &value);
}

void Hdf5Group::set_attribute(const std::string& name, double value) const {
  write_attribute(handle_.id(), name, type_of(value), &value);
}

void Hdf5Group::set_attribute(const std::string& name, const std::string& value) const {
  const Hdf5Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type.id(), H5T_VARIABLE));
  checked(H5Tset_cset(type.id(), H5T_CSET_UTF8));
  const char* letters = value.c_str();
  write_attribute(handle_.id(), name, type.id(), static_cast<const void*>(&letters));
}

template <class T>
void Hdf5Group::add_dataset(const std::string& name, std::span<const T> values,
                            const std::vector<std::size_t>& shape) const {
  std::vector<hsize_t> extents(shape.begin(), shape.end());
  const int rank = static_cast<int>(extents.size());
  const Hdf5Handle space(H5Screate_simple(rank, extents.data(), nullptr));
  const Hdf5Handle layout(H5Pcreate(H5P_DATASET_CREATE));
  if (!values.empty()) {  // A checksum needs chunks, and a chunk cannot be empty.
    const hsize_t row_size = values.size() / extents[0];
    extents[0] = std::clamp<hsize_t>(kValuesInChunk / row_size, 1, extents[0]);
    checked(H5Pset_chunk(layout.id(), rank, extents.data()));
    checked(H5Pset_fletcher32(layout.id()));
  }
  const Hdf5Handle data(H5Dcreate2(handle_.id(), name.c_str(), type_of(T()), space.id(), H5P_DEFAULT,
                                   layout.id(), H5P_DEFAULT));
  if (!values.empty())
    checked(H5Dwrite(data.id(), type_of(T()), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
}

void Hdf5Group::add_band(const std::string& name, std::span<const std::int64_t> values, std::size_t rows,
                         std::size_t width, std::size_t first) const {
  constexpr hsize_t kColumnsInChunk = 16;
  using Pair = std::array<hsize_t, 2>;
  const Pair extents{rows, width}, start{0, first}, band{rows, values.size() / rows};
  const Pair chunk{std::min<hsize_t>(rows, kValuesInChunk / kColumnsInChunk),
                   std::min<hsize_t>(width, kColumnsInChunk)};
  const Hdf5Handle space(H5Screate_simple(2, extents.data(), nullptr));
  const Hdf5Handle layout(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_chunk(layout.id(), 2, chunk.data()));
  checked(H5Pset_fletcher32(layout.id()));
  const Hdf5Handle data(H5Dcreate2(handle_.id(), name.c_str(), H5T_NATIVE_INT64, space.id(), H5P_DEFAULT,
                                   layout.id(), H5P_DEFAULT));
  if (values.empty()) return;
  const Hdf5Handle in_memory(H5Screate_simple(2, band.data(), nullptr));
  checked(H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, start.data(), nullptr, band.data(), nullptr));
  checked(H5Dwrite(data.id(), H5T_NATIVE_INT64, in_memory.id(), space.id(), H5P_DEFAULT, values.data()));
}

using Shape = std::vector<std::size_t>;
template void Hdf5Group::add_dataset(const std::string&, std::span<const double>, const Shape&) const;
template void Hdf5Group::add_dataset(const std::string&, std::span<const std::int64_t>, const Shape&) const;
template void Hdf5Group::add_dataset(const std::string&, std::span<const std::uint64_t>, const Shape&) const;
template void Hdf5Group::add_dataset(const std::string&, std::span<const std::int8_t>, const Shape&) const;

Hdf5File::Hdf5File() : library_(library_mutex()), handle_(create_in_memory()) {}

Hdf5Group Hdf5File::root() const { return Hdf5Group(H5Gopen2(handle_.id(), "/", H5P_DEFAULT)); }

std::string Hdf5File::bytes() const {
  checked(H5Fflush(handle_.id(), H5F_SCOPE_GLOBAL));
  std::string image(checked(H5Fget_file_image(handle_.id(), nullptr, 0)), '\0');
  checked(H5Fget_file_image(handle_.id(), image.data(), image.size()));
  return image;
}

}  // namespace rotorloop
