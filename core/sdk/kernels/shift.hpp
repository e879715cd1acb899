#pragma once

#include "skp/advection.hpp"

namespace skp {

/// `shift` for lines that, on a reduced grid, are one for each component.
void shift_components(const VelocityGrid& grid, const Lines& lines, const Pack& cells_moved,
                      const Interpolation& interpolation);

/// v ← v + `change` for the components of the velocity that have no grid, after a rotation about the mean in the
/// (vy, vz) plane if neither has one.
void accelerate_reduced(const VelocityGrid& grid, const VelocityMap& map, Distribution f);

}  // namespace skp
