// Moves tables to a GPU, and owns them there.
#pragma once

#include <list>
#include <map>

#include "core/table.hpp"
#include "device_memory.hpp"

namespace rotorloop {

class DeviceTables {
 public:
  /// Copies a table of the host's, and makes it refer to the copy. Two tables over the same memory share one.
  template <class T>
  void upload(Table<T>& table) {
    if (table.size == 0) return;
    const std::span<const std::byte> bytes = std::as_bytes(std::span(table.data, table.size));
    std::byte* const copy = arrays_.try_emplace(table.data, bytes).first->second.data();
    const auto format = cudaCreateChannelDesc<std::conditional_t<sizeof(T) == 8, uint2, T>>();
    table = {reinterpret_cast<const T*>(copy), textures_.emplace_back(copy, bytes.size(), format).handle(),
             table.size};
  }

 private:
  std::map<const void*, DeviceArray<std::byte>> arrays_;  ///< By where they were on the host.
  std::list<Texture> textures_;
};

}  // namespace rotorloop
