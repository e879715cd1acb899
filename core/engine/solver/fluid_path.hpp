// While collisions make every species a fluid, a member holds moments in place of f. This says when, and converts.
#pragma once

#include "solver/model.hpp"
#include "solver/scales.hpp"

namespace skp {

/// The rows that the fluid path has for this case, or none if its flux or its collisions do not offer one.
FluidRows fluid_rows(const Model& model);

/// How far a state is from being a fluid at steps of `dt`. A member becomes one under `enter_fluid_below`, and is
/// kinetic again over 1.
double kinetic_need(const Model& model, const Scales& scales, double dt);
inline constexpr double enter_fluid_below = 0.7;
/// Whether collisions at the present rates leave nothing of what f was so long ago.
bool has_forgotten(const Model& model, const Scales& scales, double elapsed);

/// From the coefficients of the Conserved moments, which lie `stride` rows apart for the species, to their Maxwellians
/// at the points.
void expand(const Model& model, const Member& member, Layers moments, int stride, Layers points, Workspace& workspace);
/// From anything laid out as f at the points to the coefficients of its Conserved moments.
void contract(const Model& model, Layers points, Layers moments, int stride, Workspace& workspace);

/// Copies every species' Conserved moments between two such layouts.
void copy_moments(const Model& model, Layers from, int from_stride, Layers to, int to_stride);

}  // namespace skp
