// How a method declares what it measures. Each quantity is declared once, and the results, the tables,
// the CSV and HDF5 files, Python and the plots all follow from the declaration.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "method/symbols.hpp"
#include "rotorloop/job.hpp"

namespace rotorloop {

/// The sums of the method's columns over some sweeps, in the order of SumsLayout::columns.
using Sums = std::span<const long double>;

/// How a point has been measured.
struct Measuring {
  const Point& point;
  double window;
  double measurements;
};

struct ObservableDefinition {
  Symbol symbol;

  int samples = 0;  ///< The column that counts its measurements; usually the first.
  /// It must not change when all sums are scaled alike.
  long double (*formula)(Sums sums, const Point& point);

  /// Whether the sampler gives it for a job. Null means always.
  bool (*applies)(const Job& job) = nullptr;
  /// Whether it can rightly be the same in every sweep. Otherwise that means too short a run.
  bool (*may_be_constant)(const Point& point) = nullptr;
  /// Where it can rest on rare events: how far one of them moves one measurement.
  double (*event_size)(const Measuring& measuring) = nullptr;
  /// Whether it is the same in all states that a symmetry relates. If it is in doubt where replicas disagree,
  /// they are stuck in unrelated states, and no other observable of the point can be trusted either.
  bool shows_stuck_replicas = false;

  [[nodiscard]] bool is_given_for(const Job& job) const { return applies == nullptr || applies(job); }
};

inline bool is_thermal(const Job& job) { return job.ensemble == Ensemble::thermal; }

/// A curve. Entry k is entry k of the counter of the same name, over its samples and its divisor.
struct ProfileDefinition {
  std::string name;
  std::string label;    ///< In TeX, without dollar signs.
  std::string unit{};   ///< Likewise; empty for a pure number.
  std::string axis;     ///< What the index is, in words.
  std::string samples;  ///< The counter, of one entry, that counts its measurements.
  double (*divisor)(const Point& point, int index) = nullptr;  ///< Null means 1.

  double step_in_tau = 0;  ///< If the axis is imaginary time, the share of tau between two entries.
  double step = 1;         ///< Otherwise, how far apart they are on it.
  int plotted = 0;         ///< How many entries are worth drawing; 0 means all.
};

/// How to draw the field "path" of a replica.
struct PathPicture {
  std::string label;  ///< Of a site's value, in TeX.
  /// A tile of the squares between the sites, by bead and rotor, with 1 for those to shade.
  std::vector<std::vector<int>> shading;
  /// If a site's value is an angle, the degrees in one step of it. One bead is then drawn, as arrows.
  double degrees = 0;
};

struct Quantities {
  std::vector<ObservableDefinition> observables;
  std::vector<ProfileDefinition> profiles;
  PathPicture path;
};

}  // namespace rotorloop
