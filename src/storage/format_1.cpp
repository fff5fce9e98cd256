// This file gives the bytes of format 1 their names, and then loads them like any other fields. It describes
// what was written, so it takes no size from the method and must not follow its changes.
//
// Each point had the sweeps at which its target was last looked at (64 bits), and whether it was met (a
// byte). Each of its replicas had a byte that said whether it had started, and if so all that is listed here.
#include "storage/format_1.hpp"

#include <algorithm>

#include "storage/replica_fields.hpp"

namespace rotorloop {
namespace {

constexpr std::array kLongNumbers{"sweep",     "draws",        "loops",        "measured_loops", "visits",
                                  "loop_rate", "recent_loops", "recent_steps", "total_steps"};
constexpr std::array kShortNumbers{"colour",    "head_layer", "head_bond", "head_entrance",
                                   "tail_bead", "tail_rotor", "tail_gap",  "tail_measured"};

const std::vector<std::string>& format_1_columns() {
  static const std::vector<std::string> columns{
      "samples", "K",    "V", "L",  "L2",     "path_samples", "path_K", "path_L2", "D",
      "K_D",     "L2_D", "H", "H2", "K_drop", "loops",        "visits", "steps"};
  return columns;
}

struct Stretch {
  const char* name;
  int size;
};

struct Format1Sizes {
  int beads;
  std::vector<Stretch> histograms, profiles;

  Format1Sizes(const Job& job, const Point& point) {
    const int rotors = point.rotors;
    const int instants = 2 * point.slices + (point.ensemble == Ensemble::thermal ? 0 : 1);
    const int distances = point.boundary == Boundary::periodic ? rotors / 2 + 1 : rotors;
    const int angle_distances = job.updates == Updates::local ? 0 : distances;
    const int largest_L = (point.mmax * std::min(rotors, rotors / 16 + 208) + 1) / 2 * 2;
    beads = instants * rotors;
    histograms = {{"histogram_L", 2 * largest_L + 1}, {"histogram_m", 2 * point.mmax + 1}};
    profiles = {{"bead_samples", 1},          {"rotor_samples", 1},        {"loop_samples", 1},
                {"K_bead", instants},         {"K_rotor", rotors},         {"mm", std::min(distances, 65)},
                {"cos_cos", angle_distances}, {"sin_sin", angle_distances}};
  }
};

/// Every bin was written, used or not, and the moments as a full square.
void read_series(ByteReader& reader, const UsedBins& used, Fields& fields) {
  const std::size_t columns = format_1_columns().size();
  const auto read_part = [&](std::size_t written, std::size_t kept, std::vector<double>& values) {
    reader.array(kept, values);
    reader.take((written - kept) * sizeof(double));
  };
  read_part(kFormat1Bins.warmup.capacity * columns, used.warmup * columns,
            fields.start<double>("warmup_sums"));
  read_part(kFormat1Bins.measured.capacity * columns, used.measured * columns, fields.start<double>("sums"));
  std::vector<double>& moments = fields.start<double>("moments");
  for (std::size_t row = 0; row < columns; ++row) read_part(columns, row + 1, moments);
}

/// The histograms, and then each bin with all its profiles.
void read_counts(ByteReader& reader, const Format1Sizes& sizes, const UsedBins& used, Fields& fields) {
  for (const Stretch& histogram : sizes.histograms)
    reader.array(histogram.size, fields.start<std::int64_t>(histogram.name));
  std::vector<std::vector<std::int64_t>> profiles(sizes.profiles.size());
  for (int bin = 0; bin < kFormat1Bins.profiles.capacity; ++bin) {
    for (std::size_t k = 0; k < profiles.size(); ++k) reader.array(sizes.profiles[k].size, profiles[k]);
  }
  for (std::size_t k = 0; k < profiles.size(); ++k) {
    profiles[k].resize(used.profiles * sizes.profiles[k].size);
    fields.start<std::int64_t>(sizes.profiles[k].name) = std::move(profiles[k]);
  }
}

}  // namespace

void read_format_1_points(RunState& run, ByteReader& reader) {
  Fields fields;
  for (PointState& point : run.points) {
    const Format1Sizes sizes(run.job, point.point);
    point.checked = reader.fixed<std::uint64_t>();
    point.target_met = reader.fixed<char>() != 0;
    for (std::uint32_t number = 0; number < point.replicas.size(); ++number) {
      if (reader.fixed<char>() == 0) continue;
      for (const char* name : kLongNumbers) fields.set_integer(name, reader.fixed<std::int64_t>());
      for (const char* name : kShortNumbers) fields.set_integer(name, reader.fixed<std::int32_t>());
      reader.array(sizes.beads, fields.start<std::int8_t>("path"));
      const UsedBins used(point, fields.integer("sweep"));
      read_series(reader, used, fields);
      read_counts(reader, sizes, used, fields);
      point.replicas[number] = replica_from_fields(point, number, fields, format_1_columns(), point.missing);
    }
  }
}

}  // namespace rotorloop
