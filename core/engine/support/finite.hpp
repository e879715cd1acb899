#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "skp/moments.hpp"

namespace skp {

/// Adding 1 to the exponent carries into the sign for an infinity or a NaN alone. Unlike a comparison, this vectorizes.
inline bool is_finite(std::span<const double> values) {
  constexpr std::uint64_t exponent = 0x7ffULL << 52, one = 1ULL << 52;
  std::uint64_t carried = 0;
  for (const double value : values) carried |= (std::bit_cast<std::uint64_t>(value) & exponent) + one;
  return carried >> 63 == 0;
}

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
