// The coordinates of a point: the one list from which a job's points, their grouping, their random keys,
// and their form in JSON, CSV, HDF5, tables, Python and plots all follow.
#pragma once

#include <functional>
#include <string_view>
#include <variant>

#include "rotorloop/job.hpp"

namespace rotorloop {

/// Empty where a coordinate does not apply, as the temperature of a ground state.
using CoordinateValue = std::variant<std::monostate, int, double, std::string>;

struct Coordinate {
  enum class Type { whole, real, word };

  std::string key;
  Type type = Type::real;
  std::function<CoordinateValue(const Point&)> get;
  /// Sets it to its value in Point().
  std::function<void(Point&)> clear;

  /// The options whose values it runs through. One that has none follows another.
  std::vector<std::string> options;
  /// The copies of a point with each of a job's values. Shallower coordinates are set already.
  std::function<std::vector<Point>(const Job&, const Point&)> vary;
  /// A job's points are nested loops, with the deepest coordinate innermost.
  int depth = 0;
  /// The coordinate that this one only restates in another unit. It then tells no points apart.
  std::string follows;

  std::string heading;          ///< In tables; empty if they leave it out.
  std::string label;            ///< On an axis, with TeX between dollar signs; empty if it is never one.
  std::string unit;             ///< On an axis, likewise.
  std::string laboratory_unit;  ///< Takes its place, in tables too, if the job has a rotational constant.
  /// One of the angle basis's. Tables show it only where it is set, and in CSV it comes after the first
  /// release's columns.
  bool is_optional = false;
  bool is_shown_only_in_scans = false;  ///< Tables leave it out unless the job has several values.
  bool zero_means_none = false;         ///< As for the slices of an exact result.

  /// Where it enters the random key; see random_key(). A new coordinate leaves these as they are.
  int key_word = -1, key_weight = 1;

  /// get(), but empty for a zero that means none.
  [[nodiscard]] CoordinateValue shown(const Point& point) const;
};

/// In the order of JSON and CSV.
const std::vector<Coordinate>& coordinates();

/// The even number nearest beta / tau.
int slices_for(double beta, double tau);

/// Those of a job, whether it has one or several.
std::vector<int> mmax_values(const Job& job);

/// `point` with a coordinate cleared, and any that follows it.
Point without(Point point, std::string_view key);

/// The point without what only its path has: the slices, and for a ground state beta.
Point system_of(const Point& point);

/// The job with one placeholder for its slices, and for the beta of a ground state. Each of its systems then
/// makes one combination.
Job without_paths(Job job);

/// Every combination of a job's lists. Unlike points_of(), this does not ask whether the job's method has an
/// mmax.
std::vector<Point> combinations_of(const Job& job);

/// Equal for two points just if they are the same point.
std::vector<CoordinateValue> identity_of(const Point& point);

/// The indices of `points`, in groups that differ only in one coordinate. Groups and their members are in
/// the order of `points`.
std::vector<std::vector<std::size_t>> groups_differing_only_in(std::string_view key,
                                                               const std::vector<Point>& points);

/// The key of a point's random streams. Only the seed and the point go in, so it draws the same numbers in
/// any job. A coordinate without a `key_word` goes in only where it is not at its default, so adding one
/// changes no run that was possible before.
std::uint64_t random_key(std::uint64_t seed, const Point& point,
                         const std::vector<Coordinate>& list = coordinates());

}  // namespace rotorloop
