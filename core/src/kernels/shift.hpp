#pragma once

#include "skp/advection.hpp"

namespace skp {

/// v ← v + `change` for the components of the velocity that have no grid, after a rotation about the mean in the
/// (vy, vz) plane if neither has one.
void accelerate_reduced(const VelocityGrid& grid, const VelocityMap& map, Distribution f);

}  // namespace skp
