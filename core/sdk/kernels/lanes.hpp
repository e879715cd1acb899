#pragma once

#include <cstddef>

#include "skp/pack.hpp"

namespace skp {

/// Gives each lane of `count` packs the value of the lane `shift` places after it. A lane that has no such neighbour
/// gets its own `entering` numbers, one for each pack.
SKP_API void move_across_lanes(const Pack* from, int shift, const std::array<const double*, lanes>& entering,
                               std::size_t count, Pack* to);

/// The same where the first lane follows the last.
SKP_API void rotate_lanes(const Pack* from, int shift, std::size_t count, Pack* to);

}  // namespace skp
