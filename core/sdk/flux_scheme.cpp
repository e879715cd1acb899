#include "skp/flux_scheme.hpp"

#include <algorithm>

namespace skp {

/// It starts from whole numbers, so that a face has the same place whichever pencil asks.
SpaceTime Pencil::place(double cell) const {
  SpaceTime at{.t = time};
  for (int k = 0; k < 2; ++k) {
    const MeshAxis& along = samples[0].plasma->mesh.axis[k];
    const double period = along.periodic() ? along.cells : 2.0 * along.cells;
    const bool periodic = along.periodic();
    Pack from_lower = index[k] + (k == axis ? cell + 0.5 : 0.5);
    for (double& one : from_lower.lane) {
      if (one >= 0 && one < along.cells) continue;
      one -= period * std::floor(one / period);
      if (!periodic) one = std::min(one, period - one);
    }
    (k == 0 ? at.x : at.y) = along.lower + along.spacing() * from_lower;
  }
  return at;
}

double crossing_time(const Mesh& mesh, const VelocityGrid& grid, int axis) {
  const Axis& v = grid.axis(axis);
  return mesh.axis[axis].spacing() / std::max(std::abs(v.centre(0)), std::abs(v.centre(v.cells - 1)));
}

double crossing_time(const Plasma& plasma, int axis) {
  double shortest = HUGE_VAL;
  for (const Species& species : plasma.species)
    shortest = std::min(shortest, crossing_time(plasma.mesh, species.grid, axis));
  return shortest;
}

}  // namespace skp
