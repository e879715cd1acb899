#pragma once

#include <span>

#include "sdk/kernels/moments.hpp"
#include "skp/moments.hpp"

namespace skp {

inline bool is_finite(const Pack& values) { return is_finite(std::span<const double>(values.lane)); }
inline bool is_finite(const Vector& a) { return is_finite(a[0] + a[1] + a[2]); }
inline bool is_finite(const Fields& fields) { return is_finite(fields.electric) && is_finite(fields.magnetic); }

/// It is finite if all of the distribution is.
inline Pack checksum(const Conserved& moments) {
  return moments.density + moments.energy + moments.flow[0] + moments.flow[1] + moments.flow[2];
}

inline bool is_finite(const VelocityGrid& grid, std::span<const Pack> f) {
  return is_finite(checksum(conserved_moments(grid, f)));
}

}  // namespace skp
