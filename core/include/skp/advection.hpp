#pragma once

#include <span>

#include "skp/chaos.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// Conservative, upwind-biased Lagrange interpolation.
struct Interpolation {
  static constexpr int highest_order = 11;

  int order = 5;          ///< odd, from 3 up
  bool positive = false;  ///< let no cell give away more than it holds

  /// How many cells a shift of up to one cell reads on each side.
  int reach() const { return (order + 1) / 2; }
};

/// Parallel lines of values in an array.
struct Lines {
  Pack* first = nullptr;
  int cells = 0;
  int stride = 1;  ///< between cells of a line
  int count = 1;
  int spacing = 0;  ///< between lines
};

/// Moves the values along each line by `cells_moved` cells: any amount, and another for each cell of the batch.
/// The ends are closed, so each line keeps its sum.
SKP_API void shift(const Lines& lines, const Pack& cells_moved, const Interpolation& interpolation);

/// f(x) ← f(x − v dt) for one species, in place, in the batches 0 to `cells` − 1 along an axis of the mesh. It reads as
/// many batches beyond each end as the fastest particle moves, plus the interpolation's reach. Of the `modes` layers,
/// the first, the mean, is kept positive, and the others are limited with it.
SKP_API void stream(const Species& species, const Layers* batch, int cells, int modes, int axis, double dt_over_dx,
                    const Interpolation& interpolation, Workspace& workspace);

/// What that step moves from batch −1 to batch 0, as a change of f in a cell. It leaves the batches as they are.
SKP_API void streamed_across(const Species& species, const Layers* batch, int modes, int axis, double dt_over_dx,
                             const Interpolation& interpolation, Layers crossed, Workspace& workspace);

/// For a wave w that moves `courant` cells in a step (at most one) towards the element `ahead` places on: the mean over
/// the step of what crosses the face there. It is of order 7, and limited so that jumps make no ripples while smooth
/// extrema keep their height. `face` is as long as `w`, and its entries within three cells of an end are not set.
SKP_API void wave_at_faces(std::span<const double> w, std::ptrdiff_t ahead, double courant, std::span<double> face);

/// One polarization of light along an axis, on arrays whose neighbours are `next` apart.
struct LightWave {
  std::span<double> electric;
  double* magnetic;
  double* dissipated;  ///< if not null, it gains what upwinding takes from E² + c² B²
  std::ptrdiff_t next;
  double speed;  ///< its sign gives the handedness
};
/// Moves E ± c B by `courant` cells each way, with those face values. The four cells at each end stay as they are.
SKP_API void move_light(const LightWave& wave, double courant, Workspace& workspace);

/// What the force does to one species in a step: a rotation about its mean velocity, and a shift of that mean.
struct VelocityMap {
  Vector before{};  ///< mean velocity
  Vector after{};
  Vector turn{};       ///< q B dt / (2 m r): the rotation's axis, with the tangent of half its angle as length
  int first_axis = 0;  ///< 0 or 1: the axis that the shears treat as x
};

/// Applies the map to f, by shifts and shears. A rotation that would mix components on a grid with reduced ones
/// acts on the mean alone.
SKP_API void accelerate(const VelocityGrid& grid, const VelocityMap& map, const Interpolation& interpolation,
                        Distribution f);

}  // namespace skp
