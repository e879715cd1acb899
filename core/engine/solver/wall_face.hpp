#pragma once

#include "solver/physics.hpp"

namespace skp {

/// Where a batch of cells meets an end of the mesh, for one sample. Each array holds every species' distribution.
///
///     ghost 2   ghost 1  |  near      next
///        o---------o-----*----o---------o
///                      wall
///
/// What arrives is extrapolated from `next` and `near`, and streamed for half a step. The boundary conditions say what
/// enters. The ghosts continue the line through `near` and whichever of the two a velocity has, so that the flux finds
/// the right slope in `near`.
class WallFace {
 public:
  struct Cells {
    Pack* near;
    Pack* next;
    Pack* initial;  ///< `near` at t = 0; null if no boundary condition needs it
  };

  /// Lets the boundary conditions respond. The arrays come from `scratch`, which belongs to `workspace`.
  WallFace(const Physics& physics, std::span<const Chosen<BoundaryCondition>> conditions, int end, const SpaceTime& at,
           const Cells& cells, double dt, Workspace& workspace, Scratch& scratch);

  /// f at the wall, times its velocity along the axis and `factor`.
  void flux(double factor, Pack* result) const;
  void ghost(int depth, Pack* result) const;

  Distribution arriving(int species) const { return arriving_[species]; }
  Distribution entering(int species) const { return entering_[species]; }

 private:
  const Plasma& plasma_;
  int axis_;
  double outward_;
  Cells cells_;
  std::span<Distribution> arriving_, entering_;
};

bool needs_initial_state(std::span<const Chosen<BoundaryCondition>> conditions);

}  // namespace skp
