#pragma once

#include "skp/plasma.hpp"

// The fluid state at a face, by the method of van Leer and Hancock: limited slopes, half a step of Euler's equations,
// and a Riemann problem. Unlike the moments of two half Maxwellians, it leaves a contact at rest.
namespace skp {

/// One species as a gas of unit mass, so that its pressure is n T / m.
struct Gas {
  Pack density;
  Vector velocity;
  Pack pressure;
};

/// A cell's state at its two faces, at the middle of the step.
struct Edges {
  Gas lower, upper;
};
void extrapolate(const Species& species, int axis, double dt_over_dx, const Moments& below, const Moments& centre,
                 const Moments& above, Edges& edges);

/// The state that the waves between two gases leave at their face; next to a vacuum its density is 0. Returns the
/// strength of those waves, from 0 in smooth flow or at a contact to 1 at a vacuum.
Pack meet(const Species& species, int axis, const Gas& left, const Gas& right, Moments& face);

}  // namespace skp
