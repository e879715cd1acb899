#pragma once

#include <complex>
#include <span>

#include "skp/workspace.hpp"

/// Discrete Fourier transforms, in O(N log N) for every N. The inverse ones divide by N.
namespace skp {

using Complex = std::complex<double>;

/// Transforms each line of `count` values in place: the rows of an array if `stride` is 1, and else its columns.
void transform(std::span<Complex> values, int count, int stride, bool forward, Workspace& workspace);

/// Both arrays have the same length, of at least 2.
void real_to_modes(std::span<const double> values, std::span<Complex> modes, Workspace& workspace);
/// Reads the modes up to N / 2, and may change the others.
void modes_to_real(std::span<Complex> modes, std::span<double> values, Workspace& workspace);

}  // namespace skp
