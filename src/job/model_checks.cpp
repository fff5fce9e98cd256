#include "job/model_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "job/cells.hpp"
#include "job/limits.hpp"
#include "job/units.hpp"

namespace rotorloop {
namespace {

/// Returns whether any is not 0.
bool check_list(const Checks& checks, const std::string& key, std::vector<double>& values, double least,
                double most) {
  if (values.empty()) values = {0};
  for (double& value : values) {
    value += 0.0;  // -0 has other bits, and would draw other random numbers.
    checks.within(key, value, least, most);
  }
  checks.distinct(key, values);
  return values != std::vector{0.0};
}

void check_sizes(const Job& job, std::size_t vectors, const Checks& checks) {
  if (!job.rotors.empty()) checks.refuse("rotors", "it is for a chain; a lattice takes --size");
  const std::string example = size_text(std::vector(vectors, 8));
  if (job.size.empty())
    checks.refuse("size", fmt::format("a {} lattice needs it, as in {}", job.lattice, example));
  for (const std::vector<int>& size : job.size) {
    const std::string text = size_text(size);
    if (size.size() != vectors) {
      checks.refuse("size", fmt::format("{} has {}, but a {} lattice has {} vectors, as in {}", text,
                                        counted(size.size(), "number"), job.lattice, vectors, example));
    }
    for (const int cells : size) checks.within("size", cells, 1, limits::kRotors);
    if (const double rotors = rotors_in(job.lattice, size); rotors > limits::kRotors)
      checks.refuse(
          "size", fmt::format("{} holds {:.3g} rotors, and there may be {}", text, rotors, limits::kRotors));
    if (std::ranges::count(job.size, size) > 1) checks.refuse("size", text + " is given twice");
  }
}

void check_lattice(Job& job, const Checks& checks) {
  std::size_t vectors = 0;
  try {
    vectors = unit_cell(job.lattice).vectors.size();
  } catch (const InputError& error) {
    checks.refuse("lattice", error.what());
  }
  const bool is_tilted = check_list(checks, "tilt", job.tilt, -90, 90);
  if (job.lattice == kChain) {
    if (!job.size.empty()) checks.refuse("size", "it is for a --lattice; a chain takes --rotors");
    if (job.rotors.empty()) checks.refuse("rotors", "it is required");
  } else {
    if (is_tilted) checks.refuse("tilt", "only a chain can be tilted");
    check_sizes(job, vectors, checks);
  }

  if (job.boundaries.empty()) return;
  if (job.boundaries.size() != vectors) {
    checks.refuse(
        "boundary",
        fmt::format("it has {}, but a {} has {}", counted(job.boundaries.size(), "word"),
                    job.lattice == kChain ? kChain : job.lattice + " lattice", counted(vectors, "vector")));
  }
  job.boundary = job.boundaries.front();
  if (std::ranges::count(job.boundaries, job.boundary) == std::ssize(job.boundaries)) job.boundaries.clear();
}

void check_range(const Job& job, const Checks& checks) {
  if (!(job.range >= 1))
    checks.refuse("range", fmt::format("{} is out of range; it must be 1 or more, or all", job.range));
  if (job.range == kEndlessRange && (job.boundary == Boundary::periodic || !job.boundaries.empty()))
    checks.refuse("range",
                  "all is for open lattices, since a periodic one has endless images; give a finite range");
}

void check_potential(Job& job, const Checks& checks) {
  const bool has_field = check_list(checks, "field", job.field, -INFINITY, INFINITY);
  if (has_field && job.rotational_constant && !job.dipole)
    checks.refuse("field", "in kV/cm it needs --dipole");
  for (const double field : job.field) {
    if (std::abs(field * field_unit(job)) <= limits::kMostField) continue;
    checks.refuse("field", fmt::format("{} is out of range; it may be up to {} in units of B", field,
                                       limits::kMostField));
  }
  checks.within("field_angle", job.field_angle, -360.0, 360.0);

  check_list(checks, "barrier", job.barrier, 0, INFINITY);
  if (job.wells < 1 || job.wells > limits::kMostWells || limits::kAngles % job.wells != 0) {
    checks.refuse(
        "wells",
        fmt::format("the grid of {} angles cannot hold {}; it holds 1 to 6, 8, 10, 12, 15, 16, 20 or 24",
                    limits::kAngles, job.wells));
  }
  const double deepest = std::pow(limits::kMostWellFrequency / job.wells, 2) / barrier_unit(job);
  if (std::ranges::max(job.barrier) > deepest) {
    checks.refuse(
        "barrier",
        fmt::format(
            "{} wells so deep are narrower than the grid of {} angles can hold; it may be up to {:.6g}",
            job.wells, limits::kAngles, deepest));
  }
}

}  // namespace

void check_model(Job& job, const Checks& checks) {
  check_lattice(job, checks);
  check_range(job, checks);
  check_potential(job, checks);
}

}  // namespace rotorloop
