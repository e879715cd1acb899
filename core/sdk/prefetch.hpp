#pragma once

#include <cstddef>

#include "skp/pack.hpp"

namespace skp {

/// Starts one of `parts` equal parts of an array on its way into cache. Called between pieces of arithmetic, it hides
/// the wait for a state that is too large for the caches. An address that does not exist does no harm.
inline void prefetch_part(const Pack* array, std::size_t size, int part = 0, int parts = 1) {
  for (std::size_t k = size * part / parts; k < size * (part + 1) / parts; ++k) __builtin_prefetch(array + k, 1, 2);
}

}  // namespace skp
