// The wording of doubts and of the advice on verdicts. No code reads these sentences, so they may
// be reworded freely.
#pragma once

#include <string>
#include <vector>

#include "rotorloop/results.hpp"

namespace rotorloop {

/// How a sentence names options: as `--slices 80` for the command, or as `slices=80` for Python.
enum class Spelling { command, python };

std::string sentence_for(const Doubt& doubt, Spelling spelling);
std::string advice(Verdict verdict, Spelling spelling);

/// Makes the `warnings` of a row of results from its `doubts`.
template <class Row>
void write_warnings(Row& row) {
  row.warnings.clear();
  for (const Doubt& doubt : row.doubts) row.warnings.push_back(sentence_for(doubt, Spelling::command));
}

/// The doubts of a row. If its warnings have no doubts behind them, because an earlier version stored the row
/// or a program has added to them, each sentence passes through as it stands.
template <class Row>
std::vector<Doubt> doubts_of(const Row& row) {
  if (row.doubts.size() == row.warnings.size()) return row.doubts;
  std::vector<Doubt> doubts;
  doubts.reserve(row.warnings.size());
  for (const std::string& text : row.warnings) doubts.push_back({.kind = DoubtKind::recorded, .text = text});
  return doubts;
}

}  // namespace rotorloop
