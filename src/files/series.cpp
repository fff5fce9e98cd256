#include "files/series.hpp"

#include <hdf5.h>

#include <array>
#include <cmath>
#include <mutex>

#include "job/options.hpp"

namespace rotorloop {
namespace {

constexpr const char* kColumnNames =
    "samples,K,V,L,L2,path_samples,path_K,path_L2,D,K_D,L2_D,H,H2,K_drop,loops,visits,steps";

template <class Status>
Status checked(Status status) {
  if (status < 0) throw std::runtime_error("HDF5 could not build series.h5");
  return status;
}

/// Owns any HDF5 identifier.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { H5Idec_ref(id_); }
  [[nodiscard]] hid_t id() const { return id_; }

 private:
  hid_t id_;
};

hid_t type_of(double /*value*/) { return H5T_NATIVE_DOUBLE; }
hid_t type_of(std::int64_t /*value*/) { return H5T_NATIVE_INT64; }
hid_t type_of(std::uint64_t /*value*/) { return H5T_NATIVE_UINT64; }
hid_t type_of(int /*value*/) { return H5T_NATIVE_INT; }
hid_t type_of(Site /*value*/) { return H5T_NATIVE_INT8; }

class Group {
 public:
  explicit Group(hid_t id) : handle_(id) {}

  [[nodiscard]] Group group(const std::string& name) const {
    return Group(H5Gcreate2(handle_.id(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  }

  template <class T>
  void attribute(const char* name, T value) const {
    write_attribute(name, type_of(value), &value);
  }

  void text(const char* name, const std::string& value) const {
    const Handle type(H5Tcopy(H5T_C_S1));
    checked(H5Tset_size(type.id(), H5T_VARIABLE));
    checked(H5Tset_cset(type.id(), H5T_CSET_UTF8));
    const char* letters = value.c_str();
    write_attribute(name, type.id(), &letters);
  }

  /// With a checksum. The first dimension is whatever `inner` leaves.
  template <class T>
  void dataset(const std::string& name, const std::vector<T>& values, std::vector<hsize_t> inner = {},
               hsize_t rows = 0) const {
    hsize_t row_size = 1;
    for (const hsize_t extent : inner) row_size *= extent;
    inner.insert(inner.begin(), row_size > 0 ? values.size() / row_size : rows);
    const int rank = static_cast<int>(inner.size());
    const Handle space(H5Screate_simple(rank, inner.data(), nullptr));
    const Handle layout(H5Pcreate(H5P_DATASET_CREATE));
    if (!values.empty()) {
      inner[0] = std::clamp<hsize_t>((1 << 20) / row_size, 1, inner[0]);
      checked(H5Pset_chunk(layout.id(), rank, inner.data()));
      checked(H5Pset_fletcher32(layout.id()));
    }
    const Handle data(H5Dcreate2(handle_.id(), name.c_str(), type_of(T()), space.id(), H5P_DEFAULT,
                                 layout.id(), H5P_DEFAULT));
    if (!values.empty())
      checked(H5Dwrite(data.id(), type_of(T()), H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  }

 private:
  void write_attribute(const char* name, hid_t type, const void* value) const {
    const Handle space(H5Screate(H5S_SCALAR));
    const Handle attribute(H5Acreate2(handle_.id(), name, type, space.id(), H5P_DEFAULT, H5P_DEFAULT));
    checked(H5Awrite(attribute.id(), type, value));
  }

  Handle handle_;
};

/// The bins of the warm-up or of the measured sweeps, padded with empty ones to the longest replica.
void write_bins(const Group& group, const PointState& state, bool warmup) {
  const Binning binning{warmup ? kWarmupBins : kBins};
  const auto done = [&](const Replica& replica) {
    return warmup ? replica.cursor.sweep - state.measured(replica) : state.measured(replica);
  };
  hsize_t bins = 0;
  for (const Replica& replica : state.replicas) bins = std::max<hsize_t>(bins, binning.used(done(replica)));
  std::vector<double> sums;
  std::vector<std::uint64_t> sweeps;
  for (const Replica& replica : state.replicas) {
    const std::uint64_t size = std::uint64_t{1} << binning.shift(done(replica));
    for (hsize_t k = 0; k < bins; ++k)
      sweeps.push_back(std::min(size, done(replica) - std::min<std::uint64_t>(done(replica), k * size)));
    sums.resize(sums.size() + bins * column::count);
    if (replica.exists())
      std::copy_n(&replica.series[warmup ? 0 : kBinsAt], bins * column::count,
                  sums.end() - static_cast<std::ptrdiff_t>(bins * column::count));
  }
  const std::string prefix = warmup ? "warmup_" : "";
  group.dataset(prefix + "sums", sums, {bins, column::count}, state.replicas.size());
  group.dataset(prefix + "sweeps", sweeps, {bins}, state.replicas.size());
}

void write_histograms(const Group& group, const PointState& state) {
  const CountsLayout layout(state.view);
  const auto write = [&](const char* name, int first, int size) {
    std::vector<std::int64_t> counts(state.replicas.size() * size);
    for (std::size_t r = 0; r < state.replicas.size(); ++r) {
      if (state.replicas[r].exists()) std::copy_n(&state.replicas[r].counts[first], size, &counts[r * size]);
    }
    group.dataset(name, counts, {static_cast<hsize_t>(size)});
  };
  write("histogram_L", 0, layout.m_histogram);
  write("histogram_m", layout.m_histogram, state.view.states);
}

void write_point(const Group& group, const PointState& state, const PointResult& result) {
  const Point& point = state.point;
  group.attribute("rotors", point.rotors), group.attribute("mmax", point.mmax),
      group.attribute("slices", point.slices);
  group.attribute("g", point.g), group.attribute("beta", point.beta);
  group.text("ensemble", to_string(point.ensemble)), group.text("boundary", to_string(point.boundary));
  write_bins(group, state, true);
  write_bins(group, state, false);
  write_histograms(group, state);
  for (const auto& [name, curve] : result.profiles) {
    std::vector<double> values;
    for (const Estimate& value : curve)
      values.insert(values.end(), {value.mean.value_or(NAN), value.error.value_or(NAN)});
    group.dataset(name, values, {2});
  }
  std::vector<Site> path;
  const Replica& first = state.replicas.front();
  for (int bead = 0; first.exists() && bead < state.view.grid.beads; ++bead) {
    std::copy_n(first.path() + bead * state.view.grid.pitch, point.rotors, std::back_inserter(path));
  }
  group.dataset("path", path, {static_cast<hsize_t>(point.rotors)});
}

}  // namespace

std::string encode_series(const RunState& state, const Results& results) {
  static std::mutex library;  // HDF5 may be built without thread safety.
  const std::lock_guard lock(library);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access.id(), 1 << 20, false));
  const Handle file(H5Fcreate("rotorloop series in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access.id()));
  const Group root(H5Gopen2(file.id(), "/", H5P_DEFAULT));
  root.attribute("format", kFormat), root.attribute("seed", state.job.seed.value());
  root.text("version", version()), root.text("columns", kColumnNames);
  const Group points = root.group("points");
  for (std::size_t k = 0; k < state.points.size(); ++k)
    write_point(points.group(std::to_string(k)), state.points[k], results.points[k]);

  checked(H5Fflush(file.id(), H5F_SCOPE_GLOBAL));
  std::string bytes(checked(H5Fget_file_image(file.id(), nullptr, 0)), '\0');
  checked(H5Fget_file_image(file.id(), bytes.data(), bytes.size()));
  return bytes;
}

}  // namespace rotorloop
