// Copies the tables of a point to a GPU, and owns them there.
#pragma once

#include <list>
#include <map>

#include "core/table_store.hpp"
#include "device_memory.hpp"

namespace rotorloop {

class DeviceTables {
 public:
  /// Whether the tables are also bound to textures.
  enum class Textures { no, yes };

  /// Returns the store's view with its tables on the device. Two tables over the same memory share one copy.
  template <class View>
  View upload(const TableStore<View>& store, Textures textures) {
    return store.relocated([&](std::span<const std::byte> bytes, int entry_bytes) -> TableCopy {
      std::byte* const copy = arrays_.try_emplace(bytes.data(), bytes).first->second.data();
      if (textures == Textures::no) return {copy, 0};
      return {copy, textures_.emplace_back(copy, bytes.size(), format_of(entry_bytes)).handle()};
    });
  }

 private:
  /// A texture has no 64-bit entries, so such an entry is two unsigned halves; see Table.
  static cudaChannelFormatDesc format_of(int entry_bytes) {
    if (entry_bytes == 8) return cudaCreateChannelDesc<uint2>();
    return entry_bytes == 4 ? cudaCreateChannelDesc<std::uint32_t>() : cudaCreateChannelDesc<std::uint16_t>();
  }

  std::map<const void*, DeviceArray<std::byte>> arrays_;  ///< The key is the table's address on the host.
  std::list<Texture> textures_;
};

}  // namespace rotorloop
