#pragma once

#include "skp/plasma.hpp"

namespace skp {

/// One species at a face, at one quadrature point. There
///
///     f_face = survival f_free + (1 − survival) M[equilibrium].
struct FaceGas {
  Moments free;  ///< of f_free
  Moments equilibrium;
  Pack collisions;         ///< ν dt
  Pack lead;               ///< as in KineticFlux::Weights
  Pack collided;           ///< the share of f that collisions replace in the step
  Pack survival;           ///< the rest, or more in a shock
  Pack heat_survival;      ///< what the heat flux is to keep in its place
  Pack nudge;              ///< a change that is due in the mean velocity of f_free
  Pack scale;              ///< a factor on all of f_face
  Pack density, velocity;  ///< of f_face along the axis, before the next
  Pack change;             ///< in that velocity, from friction and the field
};

}  // namespace skp
