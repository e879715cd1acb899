#pragma once

#include <complex>
#include <vector>

#include "lattice.hpp"

namespace landau {

/// Complex values, as two arrays.
struct Split {
  double* real;
  double* imaginary;

  /// A transform between two such exchanges is the inverse one, times the length.
  Split exchanged() const { return {imaginary, real}; }
};

/// The discrete Fourier transform of many columns at once, so that every loop is over neighbouring values. That makes
/// it several times as fast as a library's transform of one line at a time.
class ColumnTransform {
 public:
  /// Its length is the first of the form 2^a 3^b from `least` on.
  explicit ColumnTransform(int least);

  int length() const { return static_cast<int>(roots_.size()); }
  /// `data` and `spare` have `length()` rows of `columns` values. Returns the one that holds the result.
  Split operator()(Split data, Split spare, std::ptrdiff_t columns) const;

 private:
  std::vector<std::complex<double>> roots_;
};

}  // namespace landau
