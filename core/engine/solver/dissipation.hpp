#pragma once

#include <span>

#include "solver/model.hpp"

namespace skp {

/// Turns what the field solver's upwinding took from E² + c² B² into heat, as a resistivity would. It adds to the
/// species' mean moments, and collisions then bring f to them.
///
/// That is right only for a fluid that holds the field. A species that hardly collides in a step takes none, and
/// neither does a plasma through which light of the mesh's scale can pass.
void return_as_heat(const Physics& physics, std::span<const Tolerance> tolerance, const Pack& dissipated,
                    const SpaceTime& at, double dt, std::span<Conserved> mean, Workspace& workspace);

}  // namespace skp
