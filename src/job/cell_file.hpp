// Cell files: TOML with the `vectors` of a lattice and the `sites` in its cell.
// docs/crystals.md describes them.
#pragma once

#include "job/toml_file.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {

/// `source` is the path of a file, or the cell itself as an inline table. Throws InputError.
UnitCell read_cell(const std::string& source);

/// Reads a cell from the keys of a cell file, or from those of the table `lattice` in a job file.
UnitCell cell_in(const TomlFile& file, const std::vector<TomlFile::Entry>& entries);

/// Writes a cell as an inline table that read_cell() takes, with every digit.
std::string inline_text(const UnitCell& cell);

}  // namespace rotorloop
