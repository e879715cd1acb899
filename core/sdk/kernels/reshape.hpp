#pragma once

#include "skp/plasma.hpp"

// Small changes to one moment of a distribution, made by multiplying it with a polynomial in the velocity.
namespace skp {

/// The integral of v² f for one component of v.
Pack momentum_flux(const VelocityGrid& grid, const Pack* f, int axis);

/// Adds `change` to the mean velocity along an axis, and keeps the density. No value changes by more than a fifth, so a
/// large change is made only in part.
void nudge(const VelocityGrid& grid, int axis, const Pack& change, Distribution f);

/// The integral of c |c|² f along an axis, where c is the velocity relative to `mean`: twice the heat flux over m.
Pack third_moment(const VelocityGrid& grid, const Vector& mean, const Pack* f, int axis);

/// Adds to that integral, for an f near the Maxwellian with these moments. The fluxes of mass and momentum stay.
void add_third_moment(const Species& species, const Moments& moments, int axis, const Pack& change, Distribution f);

}  // namespace skp
