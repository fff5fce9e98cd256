#include "storage/replica_fields.hpp"

#include <algorithm>
#include <cmath>

namespace rotorloop {
namespace {

// Beyond these a sum's square, or a sum over replicas, could overflow. No run comes near them.
constexpr double kLargestSum = 1e150;
constexpr std::int64_t kLargestCount = std::int64_t{1} << 62;

void load_series(const SumsLayout& layout, const UsedBins& used, const Fields& fields,
                 const std::vector<std::string>& stored_columns, Replica& replica,
                 std::set<std::string>& missing) {
  const SeriesLayout series = layout.series();
  const int width = static_cast<int>(stored_columns.size());
  struct Match {
    int today, stored;
  };
  std::vector<Match> matches;
  for (int c = 0; c < series.columns; ++c) {
    const auto found = std::ranges::find(stored_columns, layout.columns[c]);
    if (found == stored_columns.end()) {
      missing.insert(layout.columns[c]);
    } else {
      matches.push_back({c, static_cast<int>(found - stored_columns.begin())});
    }
  }

  const auto load_bins = [&](const char* name, std::size_t bins, int first) {
    const auto sums = fields.get<double>(name, bins * width);
    for (std::size_t bin = 0; bin < bins; ++bin) {
      for (const Match& column : matches)
        replica.series[first + bin * series.columns + column.today] = sums[bin * width + column.stored];
    }
  };
  load_bins("warmup_sums", used.warmup, 0);
  load_bins("sums", used.measured, series.first_measured());
  if (fields.has("evidence")) {
    std::ranges::copy(fields.get<double>("evidence", used.evidence * series.evidence_columns),
                      replica.series.data() + series.first_evidence());
  }

  const auto moments = fields.get<double>("moments", moment_index(width, 0));
  for (const Match& row : matches) {
    for (const Match& column : matches) {
      if (column.today > row.today) break;
      const auto [low, high] = std::minmax(row.stored, column.stored);
      replica.series[series.first_moment() + moment_index(row.today, column.today)] =
          moments[moment_index(high, low)];
    }
  }
}

/// Calls visit(counter, where its bins start in the counts): a histogram has one bin, and a profile several.
template <class Visit>
void each_counter(const SumsLayout& layout, const UsedBins& used, const Visit& visit) {
  constexpr std::array kOnlyBin{0};
  for (const Counter& histogram : layout.histograms) visit(histogram, std::span<const int>(kOnlyBin));
  std::vector<int> starts(used.profiles);
  for (int bin = 0; bin < std::ssize(starts); ++bin) starts[bin] = layout.profile_bin(bin);
  for (const Counter& profile : layout.profiles) visit(profile, std::span<const int>(starts));
}

}  // namespace

UsedBins::UsedBins(const PointState& point, std::uint64_t sweeps) {
  const BinCapacities& bins = point.simulation->layout().bins;
  const std::uint64_t in_warmup = std::min(sweeps, point.sampling.warmup);
  warmup = bins.warmup.used(in_warmup);
  measured = bins.measured.used(sweeps - in_warmup);
  evidence = bins.evidence().used(sweeps - in_warmup);
  // A sweep that is under way may have added to the next bin of profiles already.
  profiles = bins.profiles.open_bin(sweeps - in_warmup) + 1;
}

void replica_to_fields(const PointState& point, const Replica& replica, Fields& fields) {
  point.simulation->save(replica, fields);
  const SumsLayout& layout = point.simulation->layout();
  const SeriesLayout series = layout.series();
  const UsedBins used(point, replica.sweeps());
  const auto save_series = [&](const char* name, int first, std::size_t size) {
    fields.start<double>(name).assign(&replica.series[first], &replica.series[first] + size);
  };
  save_series("warmup_sums", 0, used.warmup * series.columns);
  save_series("sums", series.first_measured(), used.measured * series.columns);
  save_series("moments", series.first_moment(), series.moments());
  if (series.evidence_columns > 0)
    save_series("evidence", series.first_evidence(), used.evidence * series.evidence_columns);
  each_counter(layout, used, [&](const Counter& counter, std::span<const int> starts) {
    std::vector<std::int64_t>& values = fields.start<std::int64_t>(counter.name);
    for (const int start : starts) {
      const std::int64_t* first = replica.counts.data() + start + counter.first;
      values.insert(values.end(), first, first + counter.size);
    }
  });
}

std::unique_ptr<Replica> replica_from_fields(const PointState& point, std::uint32_t number,
                                             const Fields& fields, const std::vector<std::string>& columns,
                                             std::set<std::string>& missing) {
  std::unique_ptr<Replica> replica = point.simulation->load(number, fields);
  require_whole(replica->sweeps_after(point.sampling.warmup) <= point.sampling.sweeps,
                "a replica is past the end of its run");
  const SumsLayout& layout = point.simulation->layout();
  const UsedBins used(point, replica->sweeps());
  load_series(layout, used, fields, columns, *replica, missing);
  each_counter(layout, used, [&](const Counter& counter, std::span<const int> starts) {
    if (!fields.has(counter.name)) {
      missing.insert(counter.name);
      return;
    }
    const auto values = fields.get<std::int64_t>(counter.name, starts.size() * counter.size);
    for (std::size_t bin = 0; bin < starts.size(); ++bin) {
      std::copy_n(values.data() + bin * counter.size, counter.size,
                  replica->counts.data() + starts[bin] + counter.first);
    }
  });

  const auto sum_fits = [](double sum) { return std::abs(sum) < kLargestSum; };
  const auto count_fits = [](std::int64_t count) { return count > -kLargestCount && count < kLargestCount; };
  require_whole(
      std::ranges::all_of(replica->series, sum_fits) && std::ranges::all_of(replica->counts, count_fits),
      "a sum is out of range");
  return replica;
}

}  // namespace rotorloop
