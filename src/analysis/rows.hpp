// Rows of results, and groups of them. A row is a point's result, an extrapolation, a converged system or an
// average: anything with a point, observables and warnings.
#pragma once

#include <algorithm>
#include <set>

#include "analysis/doubts.hpp"
#include "analysis/sentences.hpp"
#include "job/coordinates.hpp"
#include "statistics/fits.hpp"

namespace rotorloop {

/// Names one number of a row: an observable, a derived result, or an entry of a profile.
struct ValueKey {
  std::string name;
  const ProfileDefinition* profile = nullptr;
  std::size_t entry = 0;

  ValueKey(std::string name) : name(std::move(name)) {}
  ValueKey(const char* name) : name(name) {}
  ValueKey(const ProfileDefinition& profile, std::size_t entry)
      : name(profile.name), profile(&profile), entry(entry) {}
};

/// The value is undefined if the row does not have it.
template <class Row>
JudgedEstimate value_of(const Row& row, const ValueKey& key) {
  if (key.profile != nullptr) {
    const auto& entry = row.profiles.at(key.name).at(key.entry);
    if constexpr (requires { entry.verdict; }) {
      return entry;
    } else {
      return {entry, value_of(row, key.profile->judged_by).verdict};
    }
  }
  if (const auto found = row.observables.find(key.name); found != row.observables.end())
    return {found->second, found->second.verdict};
  if (const auto found = row.derived.find(key.name); found != row.derived.end())
    return {found->second, found->second.verdict};
  return {};
}

/// The names of the derived results that have a value in any of the rows.
template <class Row>
std::set<std::string> derived_names_in(const std::vector<Row>& rows) {
  std::set<std::string> names;
  for (const Row& row : rows) {
    for (const auto& [name, value] : row.derived) {
      if (value.mean) names.insert(name);
    }
  }
  return names;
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
std::vector<Datum> curve_of(const Group<Row>& group, const ValueKey& key, const X& x) {
  std::vector<Datum> data;
  for (const Row* row : group) {
    const JudgedEstimate value = value_of(*row, key);
    if (!value.mean || !value.error) return {};
    data.push_back({static_cast<double>(std::invoke(x, row->point)), *value.mean, *value.error});
  }
  return data;
}

/// The first verdict among the rows that is not ok, or else ok.
template <class Row>
Verdict verdict_of(std::span<const Row* const> rows, const ValueKey& key) {
  for (const Row* row : rows) {
    if (const Verdict verdict = value_of(*row, key).verdict; verdict != Verdict::ok) return verdict;
  }
  return Verdict::ok;
}

/// Whether every row has a profile, with entries that mean the same in all.
template <class Row>
bool have_matching_entries(const Group<Row>& group, const ProfileDefinition& profile) {
  const Row& first = *group.front();
  return std::ranges::all_of(group, [&](const Row* row) {
    const bool has_same_path = row->point.slices == first.point.slices && row->point.beta == first.point.beta;
    return row->profiles.contains(profile.name) && (has_same_path || !profile.follows_slices()) &&
           row->profiles.at(profile.name).size() == first.profiles.at(profile.name).size();
  });
}

/// Fills `row` with combine(key) for each observable, each derived result and each entry of a profile that
/// the inputs have. Every kind of value thus goes through a fit, an average or a limit in the same way.
template <class Row, class Input, class Combine>
void combine_values(Row& row, const Group<Input>& inputs, const Quantities& quantities,
                    const Combine& combine) {
  const Input& first = *inputs.front();
  for (const auto& entry : first.observables) row.observables[entry.first] = combine(entry.first);
  for (const auto& entry : first.derived) row.derived[entry.first] = combine(entry.first);
  for (const ProfileDefinition& profile : quantities.profiles) {
    if (!have_matching_entries(inputs, profile)) continue;
    std::vector<JudgedEstimate>& entries = row.profiles[profile.name];
    for (std::size_t k = 0; k < first.profiles.at(profile.name).size(); ++k) {
      const auto value = combine(ValueKey(profile, k));
      entries.push_back({value, value.verdict});
    }
    if (first.extras.contains(profile.places)) row.extras[profile.places] = first.extras.at(profile.places);
  }
}

template <class Row>
std::vector<SharedDoubt> shared_doubts_of(const Group<Row>& group) {
  std::vector<std::vector<Doubt>> by_row;
  for (const Row* row : group) by_row.push_back(doubts_of(*row));
  return merge_doubts(by_row);
}

/// Gives `row` the merged doubts and warnings of the rows that it was made from, except those of
/// the kind `answered`.
template <class Row, class Input>
void inherit_doubts(Row& row, const Group<Input>& inputs, std::optional<DoubtKind> answered = {}) {
  row.doubts.clear();
  for (const SharedDoubt& shared : shared_doubts_of(inputs)) {
    if (shared.doubt.kind != answered) row.doubts.push_back(shared.doubt);
  }
  write_warnings(row);
}

}  // namespace rotorloop
