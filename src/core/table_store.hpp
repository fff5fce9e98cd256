// Owns the tables that a point's view refers to, and knows where in the view each one is.
//
// A view is a plain structure that a kernel reads from constant memory, so every table in it must first be
// copied to the GPU. The store records each table as it is added. No list of tables is kept by hand, and so
// none can reach a kernel with an address of the host.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace rotorloop {

/// Where the copy of a table is. `texture` is 0 unless the copy is also a texture.
struct TableCopy {
  const void* data;
  std::uint64_t texture;
};

/// Copies the bytes of a table, whose entries have `entry_bytes` each.
using CopyTable = std::function<TableCopy(std::span<const std::byte> bytes, int entry_bytes)>;

/// Copies of a store share the memory of its tables.
template <class View>
class TableStore {
 public:
  explicit TableStore(const View& view) : view(view) {}

  /// Takes over `values`, and points `table` at them. `table` is a member of `view`, at any depth.
  template <class TableType, class T>
  void add(TableType& table, std::vector<T> values) {
    const auto owner = std::make_shared<std::vector<T>>(std::move(values));
    add(table, std::span<const T>(*owner), owner);
  }

  /// Points `table` at `values`, whose memory `owner` keeps alive.
  template <class TableType, class T>
  void add(TableType& table, std::span<const T> values, std::shared_ptr<const void> owner) {
    memory_.push_back(std::move(owner));
    table.data = values.data();
    table.size = static_cast<decltype(table.size)>(values.size());
    if (values.empty()) return;
    const std::ptrdiff_t offset = bytes_of(table) - bytes_of(view);
    relocations_.push_back([offset, values](View& target, const CopyTable& copy_table) {
      auto& moved = *reinterpret_cast<TableType*>(bytes_of(target) + offset);
      const TableCopy copy = copy_table(std::as_bytes(values), sizeof(T));
      moved.data = static_cast<const T*>(copy.data);
      if constexpr (requires { moved.texture; }) moved.texture = copy.texture;
    });
  }

  /// Returns the view with every table replaced by the copy that `copy_table` makes of it.
  [[nodiscard]] View relocated(const CopyTable& copy_table) const {
    View target = view;
    for (const auto& relocate : relocations_) relocate(target, copy_table);
    return target;
  }

  View view;

 private:
  static std::byte* bytes_of(auto& object) { return reinterpret_cast<std::byte*>(&object); }

  std::vector<std::shared_ptr<const void>> memory_;
  std::vector<std::function<void(View&, const CopyTable&)>> relocations_;
};

}  // namespace rotorloop
