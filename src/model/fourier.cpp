// Eigen's transform is slow for a length with a large prime factor. The identity 2 j k = j^2 + k^2 - (k -
// j)^2 turns the transform into a convolution, which can be padded to a power of two (Bluestein, IEEE Trans.
// Audio Electroacoust. 18, 451, 1970).
#include "model/fourier.hpp"

#include <bit>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace rotorloop {

ComplexValues fourier_transform(const ComplexValues& values) {
  const std::size_t n = values.size(), padded = std::bit_ceil(2 * n);
  ComplexValues chirp(n), signal(padded), filter(padded);
  for (std::size_t j = 0; j < n; ++j) {
    chirp[j] =
        std::polar(1.0, std::numbers::pi * static_cast<double>(j * j % (2 * n)) / static_cast<double>(n));
    signal[j] = values[j] * chirp[j];
    filter[j] = filter[(padded - j) % padded] = std::conj(chirp[j]);
  }

  Eigen::FFT<double> fft;
  ComplexValues of_signal, of_filter;
  fft.fwd(of_signal, signal);
  fft.fwd(of_filter, filter);
  for (std::size_t k = 0; k < padded; ++k) of_signal[k] *= of_filter[k];
  fft.inv(signal, of_signal);

  for (std::size_t k = 0; k < n; ++k) chirp[k] *= signal[k];
  return chirp;
}

}  // namespace rotorloop
