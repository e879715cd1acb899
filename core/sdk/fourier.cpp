// Eigen's transform takes N p operations for each prime factor p of N. Where that is slow, Bluestein's identity
// 2 j k = j² + k² − (k − j)² turns the transform into a convolution with the chirp w_j = exp(−iπ j² / N),
//
//   X_k = w_k Σ_j (x_j w_j) conj(w_{k − j}),
//
// which is padded to a length with small factors. The choice depends on N alone, so every run gives the same bytes.
#include "sdk/fourier.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numbers>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace skp {
namespace {

Eigen::FFT<double>& fft() {
  thread_local Eigen::FFT<double> plans;
  return plans;
}

/// Eigen has tuned steps for 2, 3 and 5. As measured, the two ways cost the same where the other factors add up to 28.
bool needs_chirp(int count) {
  constexpr int break_even = 28;
  int cost = 0;
  for (int factor = 2; factor <= break_even; ++factor) {
    for (; count % factor == 0; count /= factor) cost += factor > 5 ? factor : 0;
  }
  return count > 1 || cost > break_even;
}

class Chirp {
 public:
  explicit Chirp(int count) : chirp_(count) {
    const std::size_t least = 2 * chirp_.size() - 1, power = std::bit_ceil(least);
    const std::size_t padded = power / 8 * 5 >= least ? power / 8 * 5 : power / 4 * 3 >= least ? power / 4 * 3 : power;
    std::vector<Complex> kernel(padded);
    for (long j = 0; j < count; ++j) {
      // The angle is reduced among integers, where that is exact.
      chirp_[j] = std::polar(1.0, -std::numbers::pi * static_cast<double>(j * j % (2L * count)) / count);
      kernel[j] = kernel[(padded - j) % padded] = std::conj(chirp_[j]);
    }
    fft().fwd(kernel_modes_, kernel);
  }

  /// The inverse transform is the conjugate of the conjugate's transform, over N.
  void apply(std::span<const Complex> in, std::span<Complex> out, bool forward, Workspace& workspace) const {
    const auto padded = std::ssize(kernel_modes_);
    Scratch scratch(workspace);
    const std::span<Complex> values = scratch.take<Complex>(padded), modes = scratch.take<Complex>(padded);
    for (std::size_t j = 0; j < in.size(); ++j) values[j] = (forward ? in[j] : std::conj(in[j])) * chirp_[j];
    std::fill(values.begin() + std::ssize(in), values.end(), 0.0);
    fft().fwd(modes.data(), values.data(), padded);
    for (std::size_t k = 0; k < modes.size(); ++k) modes[k] *= kernel_modes_[k];
    fft().inv(values.data(), modes.data(), padded);
    for (std::size_t k = 0; k < out.size(); ++k) {
      const Complex value = values[k] * chirp_[k];
      out[k] = forward ? value : std::conj(value) / static_cast<double>(out.size());
    }
  }

 private:
  std::vector<Complex> chirp_, kernel_modes_;
};

}  // namespace

void transform(std::span<Complex> values, int count, int stride, bool forward, Workspace& workspace) {
  if (count == 1) return;
  thread_local std::map<int, Chirp> chirps;
  const Chirp* chirp = needs_chirp(count) ? &chirps.try_emplace(count, count).first->second : nullptr;
  Scratch scratch(workspace);
  const std::span<Complex> in = scratch.take<Complex>(count), out = scratch.take<Complex>(count);
  const int lines = static_cast<int>(values.size()) / count;
  for (int line = 0; line < lines; ++line) {
    Complex* first = values.data() + (stride == 1 ? line * count : line);
    for (std::ptrdiff_t k = 0; k < count; ++k) in[k] = first[k * stride];
    if (chirp != nullptr) {
      chirp->apply(in, out, forward, workspace);
    } else if (forward) {
      fft().fwd(out.data(), in.data(), count);
    } else {
      fft().inv(out.data(), in.data(), count);
    }
    for (std::ptrdiff_t k = 0; k < count; ++k) first[k * stride] = out[k];
  }
}

void real_to_modes(std::span<const double> values, std::span<Complex> modes, Workspace& workspace) {
  const int count = static_cast<int>(values.size());
  if (!needs_chirp(count)) return fft().fwd(modes.data(), values.data(), count);
  std::copy(values.begin(), values.end(), modes.begin());
  transform(modes, count, 1, true, workspace);
}

void modes_to_real(std::span<Complex> modes, std::span<double> values, Workspace& workspace) {
  const int count = static_cast<int>(values.size());
  if (!needs_chirp(count)) return fft().inv(values.data(), modes.data(), count);
  for (int mode = count / 2 + 1; mode < count; ++mode) modes[mode] = std::conj(modes[count - mode]);
  transform(modes, count, 1, false, workspace);
  for (int k = 0; k < count; ++k) values[k] = modes[k].real();
}

}  // namespace skp
