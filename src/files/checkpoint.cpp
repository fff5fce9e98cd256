#include "files/checkpoint.hpp"

#include <zlib.h>

#include <bit>
#include <cmath>

#include "files/json.hpp"
#include "sampling/directed_loop.hpp"

namespace rotorloop {
namespace {

static_assert(std::endian::native == std::endian::little, "Checkpoints are little-endian.");

constexpr std::string_view kMagic = "rotorloop checkpoint\n";

void require(bool holds, const char* otherwise) {
  if (!holds) throw std::runtime_error(otherwise);
}

std::uint32_t checksum(std::string_view bytes) {
  return static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

struct Writer {
  std::string& bytes;

  template <class T>
  void operator()(const T* values, std::size_t count = 1) const {
    bytes.append(reinterpret_cast<const char*>(values), count * sizeof(T));
  }
};

struct Reader {
  std::string_view& bytes;

  [[nodiscard]] std::string_view take(std::size_t size) const {
    require(size <= bytes.size(), "it ends too soon");
    const std::string_view taken = bytes.substr(0, size);
    bytes.remove_prefix(size);
    return taken;
  }

  template <class T>
  void operator()(T* values, std::size_t count = 1) const {
    std::memcpy(values, take(count * sizeof(T)).data(), count * sizeof(T));
  }
};

/// The order of a replica's fields, for reading and for writing.
template <class Transfer, class AnyReplica>
void transfer_fields(const Transfer& transfer, const Grid& grid, AnyReplica& replica) {
  auto& c = replica.cursor;
  for (auto* field : {&c.sweep, &c.draws, &c.loops, &c.measured_loops, &c.visits, &c.loop_rate,
                      &c.recent_loops, &c.recent_steps, &c.total_steps})
    transfer(field);
  auto& h = c.head;
  for (auto* field :
       {&c.colour, &h.layer, &h.bond, &h.entrance, &h.tail_bead, &h.tail_rotor, &h.gap, &h.measured})
    transfer(field);
  for (int bead = 0; bead < grid.beads; ++bead) transfer(replica.path() + bead * grid.pitch, grid.rotors);
  transfer(replica.series.data(), replica.series.size());
  transfer(replica.counts.data(), replica.counts.size());
}

bool between(int value, int least, int most) { return value >= least && value <= most; }

void check_cursor(const PointView& view, const Cursor& cursor) {
  const Grid& grid = view.grid;
  const Head& head = cursor.head;
  require(between(cursor.colour, view.local() ? 0 : grid.colours(), grid.colours()) &&
              cursor.draws / 4 >= cursor.loops &&
              cursor.loop_rate <= (view.directed() ? std::uint64_t{1} << 42 : 0),
          "a replica's place in its sweep is impossible");
  if (head.gap == 0) return;
  require(view.directed() && cursor.colour == grid.colours() && between(head.gap, -1, 1) &&
              between(head.measured, 0, 1) && between(head.entrance, 0, kExits - 1) &&
              between(head.layer, 0, grid.layers() - 1) &&
              between(head.bond, grid.ring ? 0 : -1, grid.rotors - 1) && (head.layer + head.bond) % 2 == 0 &&
              between(head.tail_rotor, 0, grid.rotors - 1) &&
              between(head.tail_bead, grid.first_free_bead(), grid.layers() - 1),
          "an open loop is outside its path");
}

/// Every plaquette must be even and inside the basis, once the head's last change is undone.
void check_path(const PointView& view, const Replica& replica) {
  const Grid& grid = view.grid;
  const Head& head = replica.cursor.head;
  for (int layer = 0; layer < grid.layers(); ++layer) {
    for (int bond = grid.ring ? layer % 2 : -(layer % 2); bond < grid.rotors; bond += 2) {
      const bool entered = head.gap != 0 && layer == head.layer && bond == head.bond;
      int sum = 0, present = 0, uncovered_change = 0;
      for (int corner = 0; corner < 4; ++corner) {
        const int bead = grid.wrap_bead(layer + corner / 2), rotor = grid.wrap_rotor(bond + corner % 2);
        if (!between(rotor, 0, grid.rotors - 1)) continue;
        const int stored = replica.path()[bead * grid.pitch + rotor];
        const int seen =
            stored + (corner >= 2 && bead == head.tail_bead && rotor == head.tail_rotor ? head.gap : 0);
        const int m = seen + (entered && corner == head.entrance / 2 ? exit_change(head.entrance) : 0);
        require(std::max({std::abs(stored), std::abs(seen), std::abs(m)}) <= view.mmax,
                "a path leaves the basis");
        sum += m, uncovered_change += corner < 2 ? m : -m;
        present |= 1 << corner;
      }
      require(sum % 2 == 0 && (present == 15 || uncovered_change == 0) &&
                  (!entered || (present >> head.entrance / 2 & 1) != 0),
              "a path has no weight");
    }
  }
}

}  // namespace

void encode_replica(const PointView& view, const Replica& replica, std::string& bytes) {
  bytes.push_back(replica.exists() ? 1 : 0);
  if (replica.exists()) transfer_fields(Writer{bytes}, view.grid, replica);
}

Replica decode_replica(const PointView& view, std::uint32_t number, std::string_view& bytes) {
  const Reader read{bytes};
  if (read.take(1)[0] == 0) return {};
  Replica replica(view, number);
  transfer_fields(read, view.grid, replica);
  check_cursor(view, replica.cursor);
  check_path(view, replica);
  require(std::ranges::all_of(replica.series, [](double sum) { return std::abs(sum) < 1e150; }) &&
              std::ranges::all_of(replica.counts,
                                  [](std::int64_t count) {
                                    return count > -(std::int64_t{1} << 62) && count < std::int64_t{1} << 62;
                                  }),
          "a sum is out of range");
  if (replica.cursor.head.gap == 0) replica.cursor.head = {};
  return replica;
}

std::string encode_checkpoint(const RunState& state) {
  const std::string header = header_to_json(state.job, state.info);
  double size = 64.0 + static_cast<double>(header.size());
  for (const PointState& point : state.points) {
    for (const Replica& replica : point.replicas) size += replica.exists() ? Replica::bytes(point.view) : 16;
  }
  std::string bytes(kMagic);
  bytes.reserve(static_cast<std::size_t>(size));
  const Writer write{bytes};
  const std::uint64_t header_size = header.size();
  write(&header_size);
  bytes += header;
  for (const PointState& point : state.points) {
    write(&point.checked);
    bytes.push_back(point.target_met ? 1 : 0);
    for (const Replica& replica : point.replicas) encode_replica(point.view, replica, bytes);
  }
  const std::uint32_t sum = checksum(bytes);
  write(&sum);
  return bytes;
}

RunState decode_checkpoint(std::string_view bytes) {
  std::uint32_t sum = 0;
  require(bytes.starts_with(kMagic) && bytes.size() >= kMagic.size() + sizeof sum, "it is not a checkpoint");
  std::memcpy(&sum, &bytes[bytes.size() - sizeof sum], sizeof sum);
  bytes.remove_suffix(sizeof sum);
  require(sum == checksum(bytes), "its checksum does not match");
  bytes.remove_prefix(kMagic.size());

  const Reader read{bytes};
  std::uint64_t header_size = 0;
  read(&header_size);
  const auto [job, info] = header_from_json(read.take(header_size));
  RunState state(job);
  state.info = info;
  for (PointState& point : state.points) {
    read(&point.checked);
    point.target_met = read.take(1)[0] != 0;
    require(point.checked <= job.sweeps, "a point is past the end of its run");
    for (std::uint32_t number = 0; number < point.replicas.size(); ++number) {
      point.replicas[number] = decode_replica(point.view, number, bytes);
      require(point.measured(point.replicas[number]) <= job.sweeps, "a replica is past the end of its run");
    }
  }
  require(bytes.empty(), "it goes on past its end");
  return state;
}

}  // namespace rotorloop
