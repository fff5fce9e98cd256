#include "job/cell_file.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "job/cells.hpp"
#include "job/limits.hpp"
#include "job/units.hpp"

namespace rotorloop {
namespace {

double number_in(const TomlFile& file, const TomlFile::Entry& entry, const toml::node& node) {
  const std::string text = file.scalar(entry, node);
  const std::size_t line = node.source().begin.line;
  if (text.find(',') != std::string::npos) file.refuse_comma(line, entry.key, text);
  try {
    const bool may_have_unit = entry.key == "vectors" && !is_read_by(parse_fraction, text);
    return parse_fraction(may_have_unit ? without_unit(text, angstrom()) : text);
  } catch (const InputError& error) {
    file.refuse(line, entry.key + ": " + error.what());
  }
}

/// A row may leave out the zeros at its end, if it has at least `fewest` numbers.
Position row_in(const TomlFile& file, const TomlFile::Entry& entry, const toml::node& node,
                std::size_t fewest) {
  const toml::array* const numbers = node.as_array();
  const std::size_t count = numbers != nullptr ? numbers->size() : 1;
  if (numbers == nullptr || count < fewest || count > 3) {
    file.refuse(node.source().begin.line,
                fmt::format("{}: a row has {}, where it takes {} in brackets{}", entry.key,
                            counted(count, "number"), fewest == 3 ? "three" : fmt::format("{} to 3", fewest),
                            count > 3 ? "; write decimals with a point, not a comma" : ""));
  }
  Position row{};
  for (std::size_t k = 0; k < count; ++k) row[k] = number_in(file, entry, (*numbers)[k]);
  return row;
}

std::vector<Position> rows_in(const TomlFile& file, const TomlFile::Entry& entry, std::size_t fewest) {
  const toml::array* const list = entry.value->as_array();
  if (list == nullptr || list->empty())
    file.refuse(entry.line, entry.key + ": expected a list of rows, such as [[1, 0, 0], [0, 1, 0]]");
  if (!list->front().is_array())
    return {row_in(file, entry, *list, fewest)};  // One row needs no list around it.
  std::vector<Position> rows;
  for (const toml::node& row : *list) rows.push_back(row_in(file, entry, row, fewest));
  return rows;
}

UnitCell cell_in_file(const std::string& path) {
  std::error_code ignored;
  if (path.find('\0') != std::string::npos || !std::filesystem::exists(path, ignored))
    throw InputError(
        quote(path) +
        " is not one of chain|square|triangular|honeycomb|cubic, and there is no such cell file");
  const std::string bytes = read_bytes(path, limits::kJobFileBytes + 1);
  if (bytes.size() > limits::kJobFileBytes)
    throw InputError(fmt::format("{}: it is larger than the {} that a cell file may be", path,
                                 format_bytes(limits::kJobFileBytes)));
  TomlFile file(path, decode_text(bytes));
  return cell_in(file, file.read());
}

}  // namespace

UnitCell read_cell(const std::string& source) {
  if (!source.starts_with('{')) return cell_in_file(source);
  TomlFile file("the cell", {"lattice = " + source, false});
  const std::vector<TomlFile::Entry> entries = file.read();
  if (entries.size() != 1) file.refuse(entries.back().line, "it goes on past its end");
  return cell_in(file, file.entries_of(*entries.front().value->as_table()));
}

UnitCell cell_in(const TomlFile& file, const std::vector<TomlFile::Entry>& entries) {
  const TomlFile::Entry *vectors = nullptr, *sites = nullptr;
  for (const TomlFile::Entry& entry : entries) {
    if (entry.key != "vectors" && entry.key != "sites") {
      file.refuse(
          entry.line,
          fmt::format("{} {}: a cell has the keys 'vectors' and 'sites', at the top level",
                      entry.value->is_table() ? "there is a section" : "unknown key", quote(entry.written)));
    }
    (entry.key == "vectors" ? vectors : sites) = &entry;
  }
  if (vectors == nullptr) file.refuse(1, "a cell needs 'vectors', such as [[1, 0, 0], [0, 1, 0]]");

  const auto checked = [&](const UnitCell& cell, const TomlFile::Entry& at_fault) {
    try {
      check_cell(cell);
    } catch (const InputError& error) {
      file.refuse(at_fault.line, error.what());
    }
    return cell;
  };
  UnitCell cell = checked({rows_in(file, *vectors, 2), {Position{}}}, *vectors);
  if (sites == nullptr) return cell;
  cell.sites = rows_in(file, *sites, cell.vectors.size());
  return checked(cell, *sites);
}

std::string inline_text(const UnitCell& cell) {
  const auto text_of = [](const std::vector<Position>& rows) {
    std::vector<std::string> texts(rows.size());
    // Each number gets an exponent, since TOML would read many digits without a point as too
    // large an integer.
    std::ranges::transform(rows, texts.begin(), [](const Position& row) {
      return fmt::format("[{:.17e}, {:.17e}, {:.17e}]", row[0], row[1], row[2]);
    });
    return join(texts, ", ");
  };
  return fmt::format("{{vectors = [{}], sites = [{}]}}", text_of(cell.vectors), text_of(cell.sites));
}

}  // namespace rotorloop
