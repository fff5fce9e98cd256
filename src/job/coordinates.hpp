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
  /// Resets the coordinate to its value in Point().
  std::function<void(Point&)> clear;

  /// The options whose values the coordinate runs through. It has none if it follows another coordinate.
  std::vector<std::string> options;
  /// Returns a copy of a point for each of the job's values. The coordinates of smaller depth
  /// are already set.
  std::function<std::vector<Point>(const Job&, const Point&)> vary;
  /// A job's points are nested loops, with the deepest coordinate innermost.
  int depth = 0;
  /// The coordinate that this one only restates in another unit. It then tells no points apart.
  std::string follows;

  std::string heading;  ///< The heading in tables; empty if they leave the coordinate out.
  std::string label;  ///< The label on an axis, with TeX between dollar signs; empty if it is never an axis.
  std::string unit;   ///< The unit on an axis, written in the same way.
  std::string laboratory_unit;  ///< The unit on axes and in tables if the job has a rotational constant.
  /// Tables show an optional coordinate only where it is set, and in CSV it comes after the columns
  /// of version 1.0.
  bool is_optional = false;
  bool is_shown_only_in_scans = false;  ///< Tables leave it out unless the job has several values.
  /// Whether 0 means that there is no value, as for the slices of an exact result.
  bool zero_means_none = false;

  /// Where the coordinate enters the random key; see random_key(). A new coordinate keeps these defaults.
  int key_word = -1, key_weight = 1;

  /// As get(), but empty for a zero that means none.
  [[nodiscard]] CoordinateValue shown(const Point& point) const;
};

/// All coordinates, in the order of JSON and CSV.
const std::vector<Coordinate>& coordinates();

/// The even number nearest beta / tau.
int slices_for(double beta, double tau);

/// A job's values of mmax, whether it has one or several.
std::vector<int> mmax_values(const Job& job);

/// Returns `point` with one coordinate cleared, along with any coordinate that follows that one.
Point without(Point point, std::string_view key);

/// The point without what only its path has: the slices, and for a ground state beta.
Point system_of(const Point& point);

/// The job with one placeholder for its slices, and for the beta of a ground state. Each of its systems then
/// makes one combination.
Job without_paths(Job job);

/// Every combination of a job's lists. Unlike points_of(), this does not ask whether the job's method
/// has an mmax.
std::vector<Point> combinations_of(const Job& job);

/// Two points have equal identities exactly if they are the same point.
std::vector<CoordinateValue> identity_of(const Point& point);

/// The indices of `points`, in groups that differ only in one coordinate. Groups and their members are in
/// the order of `points`.
std::vector<std::vector<std::size_t>> groups_differing_only_in(std::string_view key,
                                                               const std::vector<Point>& points);

/// The key of a point's random streams. Only the seed and the point go in, so a point draws the same numbers
/// in any job. A coordinate without a `key_word` goes in only where it is not at its default, so adding one
/// changes no run that was possible before.
std::uint64_t random_key(std::uint64_t seed, const Point& point,
                         const std::vector<Coordinate>& list = coordinates());

}  // namespace rotorloop
