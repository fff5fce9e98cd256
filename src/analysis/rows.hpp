// Rows of results, and groups of them. A row is a point's result, an extrapolation, a converged system or an
// average: anything with a point, observables and warnings.
#pragma once

#include <algorithm>

#include "analysis/doubts.hpp"
#include "analysis/sentences.hpp"
#include "job/coordinates.hpp"
#include "statistics/fits.hpp"

namespace rotorloop {

/// The name by which value_of() finds the gap.
constexpr const char* kGap = "gap";

/// An observable or the gap. It is undefined if the row has no such value.
template <class Row>
JudgedEstimate value_of(const Row& row, const std::string& name) {
  if constexpr (requires { row.gap; }) {
    if (name == kGap && row.gap) return {*row.gap, row.gap->verdict};
  }
  const auto found = row.observables.find(name);
  return found == row.observables.end() ? JudgedEstimate()
                                        : JudgedEstimate{found->second, found->second.verdict};
}

template <class Row>
using Group = std::vector<const Row*>;

/// The groups of two or more rows that differ only in one coordinate, each sorted by x(point).
template <class Row, class X>
std::vector<Group<Row>> groups_along(std::string_view key, const X& x, const std::vector<Row>& rows) {
  std::vector<Point> points(rows.size());
  std::ranges::transform(rows, points.begin(), &Row::point);
  std::vector<Group<Row>> groups;
  for (const std::vector<std::size_t>& members : groups_differing_only_in(key, points)) {
    if (members.size() < 2) continue;
    Group<Row>& group = groups.emplace_back();
    for (const std::size_t member : members) group.push_back(&rows[member]);
    std::ranges::sort(group, {}, [&](const Row* row) { return std::invoke(x, row->point); });
  }
  return groups;
}

/// A value against x(point). Empty if any is undefined.
template <class Row, class X>
std::vector<Datum> curve_of(const Group<Row>& group, const std::string& name, const X& x) {
  std::vector<Datum> data;
  for (const Row* row : group) {
    const JudgedEstimate value = value_of(*row, name);
    if (!value.mean || !value.error) return {};
    data.push_back({static_cast<double>(std::invoke(x, row->point)), *value.mean, *value.error});
  }
  return data;
}

/// The first that is not ok.
template <class Row>
Verdict verdict_of(std::span<const Row* const> rows, const std::string& name) {
  for (const Row* row : rows) {
    if (const Verdict verdict = value_of(*row, name).verdict; verdict != Verdict::ok) return verdict;
  }
  return Verdict::ok;
}

template <class Row>
std::vector<SharedDoubt> shared_doubts_of(const Group<Row>& group) {
  std::vector<std::vector<Doubt>> by_row;
  for (const Row* row : group) by_row.push_back(doubts_of(*row));
  return merge_doubts(by_row);
}

/// Gives `row` the merged doubts and warnings of the rows that it was made from, except those of the kind
/// `answered`.
template <class Row, class Input>
void inherit_doubts(Row& row, const Group<Input>& inputs, std::optional<DoubtKind> answered = {}) {
  row.doubts.clear();
  for (const SharedDoubt& shared : shared_doubts_of(inputs)) {
    if (shared.doubt.kind != answered) row.doubts.push_back(shared.doubt);
  }
  write_warnings(row);
}

}  // namespace rotorloop
