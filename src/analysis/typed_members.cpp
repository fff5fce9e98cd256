#include "analysis/typed_members.hpp"

#include "method/extras.hpp"

namespace rotorloop {
namespace {

Gap as_gap(const Derived& gap) {
  const auto detail = [&](const char* name) { return gap.details.contains(name) ? gap.details.at(name) : 0; };
  return {gap, gap.verdict, detail("from"), detail("to"), detail("amplitude")};
}

void fill_point(PointResult& result) {
  const auto copy = [&](const char* name, auto& member) {
    if (result.extras.contains(name)) from_extra(result.extras.at(name), member);
  };
  copy("histogram_L", result.histogram_L);
  copy("correlation_length", result.correlation_length);
  copy("ordering", result.ordering);
  copy("correlation_times", result.correlation_times);
  copy("wave_numbers", result.wave_numbers);
  if (result.derived.contains("gap")) result.gap = as_gap(result.derived.at("gap"));
}

template <class Row>
void fill_gaps(std::vector<Row>& rows) {
  for (Row& row : rows) {
    if (row.derived.contains("gap")) row.gap = row.derived.at("gap");
  }
}

}  // namespace

void fill_typed_members(Results& results) {
  for (PointResult& result : results.points) fill_point(result);
  fill_gaps(results.extrapolated);
  fill_gaps(results.averaged);
}

}  // namespace rotorloop
