#include "skp/boundary_condition.hpp"

#include "sdk/trace.hpp"

namespace skp {
namespace {

/// Of the particles whose velocity along the axis has this sign.
Pack half_flux(const VelocityGrid& grid, int axis, double sign, std::span<const Pack> f) {
  const std::span<const double> v = grid.velocity(axis);
  Pack sum = 0;
  for (int k = 0; k < grid.points(); ++k) {
    if (sign * v[k] > 0) sum += sign * v[k] * f[k];
  }
  return sum * grid.cell_volume();
}

void add(Distribution to, const Pack& factor, std::span<const Pack> f) {
  for (std::size_t k = 0; k < f.size(); ++k) to[k] += factor * f[k];
}

}  // namespace

Pack WallBatch::arriving_flux(int species) const {
  return half_flux(plasma.species[species].grid, axis, outward, arriving[species]);
}

void WallBatch::admit(int species, const Moments& moments) const {
  Scratch scratch(workspace);
  const Distribution f = scratch.take(entering[species].size());
  checked_maxwellian(plasma.species[species], moments, f, workspace);
  add(entering[species], 1, f);
}

void WallBatch::emit(int species, const Moments& moments, const Pack& flux) const {
  const Species& kind = plasma.species[species];
  Scratch scratch(workspace);
  const Distribution f = scratch.take(entering[species].size());
  checked_maxwellian(kind, {1, moments.velocity, moments.temperature}, f, workspace);
  const Pack unit = half_flux(kind.grid, axis, -outward, f);
  if (!all(unit > 1e-6 * sqrt(moments.temperature * (1 / kind.mass)))) {
    throw Refusal(sentence("u", "xyz"[axis]),
                  sentence("next to none of this Maxwellian of '", kind.name, "' moves away from the wall"));
  }
  add(entering[species], flux / unit, f);
}

void WallBatch::reflect(int species, const Pack& share) const {
  const VelocityGrid& grid = plasma.species[species].grid;
  const Axis& v = grid.axis(axis);
  if (std::abs(v.lower + v.upper) > 1e-12 * v.length()) {
    throw Refusal(sentence("species.", plasma.species[species].name, ".v", "xyz"[axis]),
                  "a wall that reflects needs a grid that is symmetric about 0");
  }
  const int stride = grid.stride(axis);
  for (int start = 0; start < grid.size(); start += stride * v.cells) {
    for (int j = 0; j < v.cells; ++j) {
      add(entering[species].subspan(start + j * stride, stride), share,
          arriving[species].subspan(start + (v.cells - 1 - j) * stride, stride));
    }
  }
}

}  // namespace skp
