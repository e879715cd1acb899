// Conversions between the layers of a Region, in which some species are fluids, and f or the moments of all species.
#pragma once

#include "solver/model.hpp"

namespace skp {

/// The layout of `Fluid::moments`.
inline constexpr FluidRows moments_alone{~0U};

/// From coefficients to the f of every species at the points, in an array from `scratch`. A fluid gets its Maxwellian.
/// A single sample with no fluids is its own result.
Layers expand(const Model& model, const Member& member, const FluidRows& fluids, Layers modes, Scratch& scratch,
              Workspace& workspace);
/// The way back. The fluids' slopes become zero.
void contract(const Model& model, const FluidRows& fluids, Layers points, Layers modes, Workspace& workspace);

/// The moments of one species in one layer.
Conserved moments_in(const Plasma& plasma, const FluidRows& fluids, const Pack* layer, int species);
/// Those of all species and modes.
void take_moments(const Model& model, const FluidRows& fluids, Layers modes, Layers moments);
/// Gives the fluids these moments.
enum class Slopes { keep, clear };
void put_moments(const Model& model, const FluidRows& fluids, Layers moments, Layers modes, Slopes slopes);

}  // namespace skp
