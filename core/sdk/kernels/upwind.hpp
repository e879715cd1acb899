#pragma once

#include "skp/kinetic_flux.hpp"

namespace skp {

/// One species and one chaos mode in the sweep of a finite-volume flux, at the face between cells i and i + 1.
struct Upwind {
  std::array<Pack*, 4> f;  ///< cells i − 1 to i + 2
  Pack* face;              ///< holds f at the face i − 3/2 on entry, and at i + 1/2 on return
  const Pack* next_face;   ///< f at the face i − 1/2
  double dt_over_dx;
  int axis;
  bool update;       ///< advance cell i − 1, whose old value no later face needs
  bool reconstruct;  ///< find f_upwind − lead dt v ∂f/∂x at the face
};

/// Does both in one pass over the data, and in place.
void upwind(const VelocityGrid& grid, const Upwind& job, SlopeLimiter limiter, const Pack& lead);

/// In the cells where `guarded` is 1, blends f at a face towards its upwind value as far as it takes for no cell to
/// give away more than it holds. The mean decides, and all `modes` and components follow.
void limit_outflow(const VelocityGrid& grid, int axis, double dt_over_dx, const Pack& guarded, Layers left,
                   Layers right, Layers face, int modes);

}  // namespace skp
