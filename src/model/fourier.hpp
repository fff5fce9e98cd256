// The discrete Fourier transform, in a time of order n log n for any length n.
#pragma once

#include <complex>
#include <vector>

namespace rotorloop {

using ComplexValues = std::vector<std::complex<double>>;

/// Entry k is the sum over j of values[j] exp(2 pi i j k / n).
ComplexValues fourier_transform(const ComplexValues& values);

}  // namespace rotorloop
