#include "skp/flux_scheme.hpp"

#include <algorithm>

namespace skp {

/// It starts from whole numbers, so that a face has the same place whichever pencil asks.
SpaceTime Pencil::place(double cell) const {
  SpaceTime at{.t = time};
  for (int k = 0; k < 2; ++k) {
    const MeshAxis& along = samples[0].plasma->mesh.axis[k];
    const double period = along.periodic() ? along.cells : 2.0 * along.cells;
    const auto coordinate = [&](double first) {
      const double from_lower = first + 0.5 + (k == axis ? cell : 0);
      const double wrapped = from_lower - period * std::floor(from_lower / period);
      return along.lower + along.spacing() * (along.periodic() ? wrapped : std::min(wrapped, period - wrapped));
    };
    (k == 0 ? at.x : at.y) = each(coordinate, index[k]);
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
