#pragma once

#include <span>

#include "solver/stepper.hpp"

namespace skp {

/// The components of each CellQuantity at one point of a batch.
inline void find_cell_values(const BatchView& view, int point, std::span<Pack> values) {
  Pack* next = values.data();
  for (int s = 0; s < std::ssize(view.points.moments(point)); ++s) {
    const Moments& moments = view.points.moments(point)[s];
    *next++ = view.points.density(point, s);
    for (const Pack& u : moments.velocity) *next++ = where(moments.density > 0, u, 0);
    *next++ = where(moments.density > 0, moments.temperature, 0);
    *next++ = moments.density * moments.temperature;
  }
  const Fields& fields = view.points.fields(point);
  std::ranges::copy(fields.magnetic, std::ranges::copy(fields.electric, next).out);
}

/// A species' f in one cell of vx, integrated over the other velocities.
inline Pack marginal(const BatchView& view, int point, const Species& species, int vx) {
  const VelocityGrid& grid = species.grid;
  Pack sum = 0;
  for (int k = vx; k < grid.points(); k += grid.axis(0).cells) sum += view.distribution[point][species.offset + k];
  return sum * (grid.axis(1).spacing() * grid.axis(2).spacing());
}

}  // namespace skp
