#include "storage/replica_blocks.hpp"

#include <zlib.h>

#include <algorithm>
#include <bit>

#include "devices/machine.hpp"
#include "devices/parallel.hpp"
#include "storage/replica_fields.hpp"

namespace rotorloop {
namespace {

/// The memory that the replicas of one block take.
constexpr double kBlockBytes = 4e6;
/// zlib cannot shrink anything by more, so a block that claims to is damaged.
constexpr std::size_t kBestRatio = 1100;

std::string compressed(std::string_view plain) {
  // Sums are runs of zeros between random digits, and paths runs of one value. Looking for runs alone finds
  // nearly all that there is to find, several times as fast as a full search.
  constexpr int kWindowBits = 15, kMemoryLevel = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, kWindowBits, kMemoryLevel, Z_RLE) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> owner(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, plain.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(plain.data()));
  stream.avail_in = static_cast<uInt>(plain.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END)
    throw std::runtime_error("zlib could not compress a replica");
  return packed.substr(0, stream.total_out);
}

struct Block {
  std::size_t plain_size = 0;
  std::string_view packed;

  [[nodiscard]] std::string expanded() const {
    require_whole(plain_size / kBestRatio <= packed.size(), "a block has an impossible size");
    std::string plain(plain_size, '\0');
    uLongf size = plain.size();
    const int status = uncompress(reinterpret_cast<Bytef*>(plain.data()), &size,
                                  reinterpret_cast<const Bytef*>(packed.data()), packed.size());
    require_whole(status == Z_OK && size == plain.size(), "a block cannot be expanded");
    return plain;
  }
};

// A field's type is a letter. Its values follow their count: integers as signed varints, bytes as they are,
// and reals as varints of their bytes in reverse. Many sums are small whole numbers, whose last bytes are
// zero, and this leaves zlib much less to read.

std::uint64_t reversed(std::uint64_t bytes) { return __builtin_bswap64(bytes); }

char type_letter(const std::vector<std::int64_t>& /*values*/) { return 'i'; }
char type_letter(const std::vector<double>& /*values*/) { return 'r'; }
char type_letter(const std::vector<std::int8_t>& /*values*/) { return 'b'; }

Field field_of_type(std::string_view name, char letter) {
  if (letter == 'i') return {std::string(name), std::vector<std::int64_t>()};
  if (letter == 'r') return {std::string(name), std::vector<double>()};
  require_whole(letter == 'b', "a field has an unknown type");
  return {std::string(name), std::vector<std::int8_t>()};
}

template <class T>
void write_values(ByteWriter& writer, const std::vector<T>& values) {
  writer.varint(values.size());
  if constexpr (std::is_same_v<T, std::int64_t>) {
    for (const T value : values) writer.signed_varint(value);
  } else if constexpr (std::is_same_v<T, double>) {
    for (const T value : values) writer.varint(reversed(std::bit_cast<std::uint64_t>(value)));
  } else {
    writer.array(std::span(values));
  }
}

template <class T>
void read_values(ByteReader& reader, std::vector<T>& values) {
  const std::uint64_t count = reader.varint();
  values.clear();
  if constexpr (std::is_same_v<T, std::int64_t>) {
    while (values.size() < count) values.push_back(reader.signed_varint());
  } else if constexpr (std::is_same_v<T, double>) {
    while (values.size() < count) values.push_back(std::bit_cast<double>(reversed(reader.varint())));
  } else {
    reader.array(count, values);
  }
}

void write_names(ByteWriter& writer, const std::vector<std::string>& columns, const Fields& fields) {
  writer.varint(columns.size());
  for (const std::string& column : columns) writer.text(column);
  writer.varint(fields.all().size());
  for (const Field& field : fields.all()) {
    writer.text(field.name);
    writer.fixed(std::visit([](const auto& values) { return type_letter(values); }, field.values));
  }
}

std::string plain_block(const PointState& point, std::span<const std::uint32_t> numbers) {
  std::string plain;
  ByteWriter writer(plain);
  Fields fields;
  for (const std::uint32_t number : numbers) {
    replica_to_fields(point, *point.replicas[number], fields);
    if (plain.empty()) write_names(writer, point.simulation->layout().columns, fields);
    writer.varint(number);
    for (const Field& field : fields.all())
      std::visit([&](const auto& values) { write_values(writer, values); }, field.values);
  }
  return plain;
}

struct BlockContents {
  Replicas replicas;
  std::set<std::string> missing;
};

BlockContents read_block(const PointState& point, std::string_view plain) {
  constexpr std::uint64_t kMostNames = 10000;
  ByteReader reader(plain);
  const auto count_of_names = [&] {
    const std::uint64_t count = reader.varint();
    require_whole(count <= kMostNames, "a block has too many names");
    return count;
  };
  std::vector<std::string> columns(count_of_names());
  for (std::string& column : columns) column = reader.text();
  Fields fields;
  fields.all().resize(count_of_names());
  for (Field& field : fields.all()) {
    const std::string_view name = reader.text();
    field = field_of_type(name, reader.fixed<char>());
  }

  BlockContents contents;
  while (!reader.at_end()) {
    const std::uint64_t number = reader.varint();
    require_whole(number < point.replicas.size(), "it has a replica that its job does not");
    for (Field& field : fields.all())
      std::visit([&](auto& values) { read_values(reader, values); }, field.values);
    contents.replicas.push_back(
        replica_from_fields(point, static_cast<std::uint32_t>(number), fields, columns, contents.missing));
  }
  return contents;
}

}  // namespace

void write_replicas(const RunState& run, const PointState& point, std::span<const std::uint32_t> numbers,
                    std::string& bytes) {
  std::vector<std::uint32_t> started;
  std::ranges::copy_if(numbers, std::back_inserter(started),
                       [&](std::uint32_t number) { return point.replicas[number] != nullptr; });
  const auto in_block =
      static_cast<std::size_t>(std::max(1.0, kBlockBytes / point.simulation->cost().replica_bytes));
  std::vector<std::string> blocks((started.size() + in_block - 1) / in_block);
  parallel_for(blocks.size(), run.threads(), [&](std::size_t k) {
    const auto rest = std::span(started).subspan(k * in_block);
    const std::string plain = plain_block(point, rest.first(std::min(in_block, rest.size())));
    ByteWriter writer(blocks[k]);
    writer.varint(plain.size());
    writer.text(compressed(plain));
  });

  ByteWriter(bytes).varint(blocks.size());
  std::size_t size = bytes.size();
  for (const std::string& block : blocks) size += block.size();
  bytes.reserve(size + sizeof(std::uint32_t));  // With room for a checksum.
  for (std::string& block : blocks) bytes += std::exchange(block, {});
}

void read_replicas(const RunState& run, PointState& point, ByteReader& reader) {
  std::vector<Block> blocks;
  for (std::uint64_t left = reader.varint(); left > 0; --left) {
    const std::size_t plain_size = reader.varint();
    blocks.push_back({plain_size, reader.text()});
  }
  std::vector<BlockContents> contents(blocks.size());
  parallel_for(blocks.size(), run.threads(),
               [&](std::size_t k) { contents[k] = read_block(point, blocks[k].expanded()); });
  for (BlockContents& block : contents) {
    point.missing.merge(block.missing);
    for (auto& replica : block.replicas) point.replicas[replica->number] = std::move(replica);
  }
}

}  // namespace rotorloop
