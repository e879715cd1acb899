#pragma once

#include <cstddef>

#include "skp/pack.hpp"

namespace skp {

/// Gives each lane of `count` packs the value of the lane after it, or for a `sense` of −1, before it. The lane that
/// has no such neighbour gets the `entering` numbers.
SKP_API void move_by_a_lane(const Pack* from, int sense, const double* entering, std::size_t count, Pack* to);

}  // namespace skp
