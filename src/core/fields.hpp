// Arrays by name: the form in which a replica is saved and loaded. A reader asks for the names that it
// knows, so adding a field breaks nothing that was stored.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace rotorloop {

/// What is stored cannot be right. The message is a clause, such as "it ends too soon".
class DamagedData : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void require_whole(bool holds, const char* otherwise) {
  if (!holds) throw DamagedData(otherwise);
}

struct Field {
  std::string name;
  std::variant<std::vector<std::int64_t>, std::vector<double>, std::vector<std::int8_t>> values;
};

/// T is one of the three element types of Field. One object can serve many replicas in turn, and then
/// keeps its memory.
class Fields {
 public:
  /// Makes a field empty, and returns it for filling.
  template <class T>
  std::vector<T>& start(std::string_view name) {
    const std::size_t index = find(name);
    if (index == fields_.size()) fields_.push_back({std::string(name), {}});
    auto& values = fields_[index].values;
    if (!std::holds_alternative<std::vector<T>>(values)) values = std::vector<T>();
    std::get<std::vector<T>>(values).clear();
    return std::get<std::vector<T>>(values);
  }

  void set_integer(std::string_view name, std::int64_t value) { start<std::int64_t>(name).push_back(value); }

  [[nodiscard]] bool has(std::string_view name) const { return find(name) < fields_.size(); }

  /// Throws DamagedData unless there is such a field, of this type and size.
  template <class T>
  [[nodiscard]] std::span<const T> get(std::string_view name, std::size_t size) const {
    const std::size_t index = find(name);
    const auto* values =
        index < fields_.size() ? std::get_if<std::vector<T>>(&fields_[index].values) : nullptr;
    if (values == nullptr || values->size() != size)
      throw DamagedData("a replica's " + std::string(name) + " is missing or has the wrong size");
    return *values;
  }

  [[nodiscard]] std::int64_t integer(std::string_view name) const { return get<std::int64_t>(name, 1)[0]; }

  [[nodiscard]] const std::vector<Field>& all() const { return fields_; }
  [[nodiscard]] std::vector<Field>& all() { return fields_; }

 private:
  [[nodiscard]] std::size_t find(std::string_view name) const {
    std::size_t index = 0;
    while (index < fields_.size() && fields_[index].name != name) ++index;
    return index;
  }

  std::vector<Field> fields_;
};

}  // namespace rotorloop
