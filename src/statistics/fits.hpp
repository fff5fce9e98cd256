// What a curve of values with errors gives: fits, slopes and peaks.
#pragma once

#include <span>

#include "rotorloop/results.hpp"

namespace rotorloop {

struct Datum {
  double x, y, error;
};

/// Least squares for the sum of c_k x^k over `powers`, which start with 0 and end by 2. The data are
/// weighted if all have errors. If none has, the residuals give the error. Undefined with too few data.
Fit fit_powers(std::span<const Datum> data, std::span<const int> powers);

/// Richardson extrapolation to x = 0, for noiseless data of a function that is even in x. The value is that
/// of the polynomial in x^2 through the first few data, and the error is the change that the last of those
/// made. `data` are sorted by x.
Estimate extrapolate_in_squares(std::span<const Datum> data);

struct Peak {
  Estimate place;
  bool is_resolved = true;  ///< Whether the data lie closely enough around it for a parabola.
};

/// Finds where a curve is highest, as the top of the parabola through its highest point and the two beside
/// it. The error combines the spread of that top over data redrawn within their errors, and the shift that a
/// fourth point would cause. `data` are sorted by x. The peak is undefined if the highest point is at an end.
Peak find_peak(std::span<const Datum> data);

/// As find_peak(), for the finite-difference slope of `data`, whose neighbouring values share their errors.
Peak find_steepest(std::span<const Datum> data);

/// The weights w for which sum w[k] data[k].y is the value at x of the least-squares polynomial of a degree.
std::vector<double> polynomial_weights(std::span<const Datum> data, int degree, double x);

/// The slopes between neighbours.
std::vector<Datum> differences(std::span<const Datum> data);

}  // namespace rotorloop
