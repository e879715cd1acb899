#include "sdk/kernels/reshape.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/reshape.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// The sums of f, v f and v² f.
HWY_INLINE Real3 sums_along(Slice at, const VelocityGrid& grid, const Pack* f, int axis) {
  const double* v = grid.velocity(axis).data();
  Real3 sums{};
  for (int k = 0; k < grid.points(); ++k) sums = sums + at(f[k]) * Real3{1, v[k], v[k] * v[k]};
  return sums;
}

void sum_squares(const VelocityGrid& grid, const Pack* f, int axis, Pack& result) {
  for (Slice at; at; ++at) at.set(result, grid.cell_volume() * sums_along(at, grid, f, axis).z);
}

void tilt(const VelocityGrid& grid, int axis, const Pack& change, Pack* f) {
  const double* v = grid.velocity(axis).data();
  for (Slice at; at; ++at) {
    const Real3 sums = sums_along(at, grid, f, axis);
    const Real mean = where(sums.x > 0, sums.y / sums.x, 0), variance = sums.z / sums.x - mean * mean;
    const Real steepest = 0.2 / max(abs(grid.axis(axis).lower - mean), abs(grid.axis(axis).upper - mean));
    const Real slope = where((sums.x > 0) & (variance > 0), min(max(at(change) / variance, -steepest), steepest), 0);
    for (int start = 0; start < grid.size(); start += grid.points()) {
      for (int k = 0; k < grid.points(); ++k)
        at.set(f[start + k], fma(slope * (v[k] - mean), at(f[start + k]), at(f[start + k])));
    }
  }
}

void sum_cubes(const VelocityGrid& grid, const Vector& mean, const Pack* f, int axis, Pack& result) {
  const std::ptrdiff_t points = grid.points();
  for (Slice at; at; ++at) {
    Real sum{};
    for (int k = 0; k < points; ++k) {
      Real energy = grid.reduced() ? at(f[grid.size() - points + k]) : 0;
      for (int j = 0; j < grid.dof(); ++j) {
        const Real u = at(mean[j]), c = grid.velocity(j)[k] - u;
        energy += c * c * at(f[k]);
        if (j >= grid.axes()) energy -= 2 * u * at(f[(1 + j - grid.axes()) * points + k]);
      }
      sum = fma(grid.velocity(axis)[k] - at(mean[axis]), energy, sum);
    }
    at.set(result, grid.cell_volume() * sum);
  }
}

/// The Hermite polynomial ξ³ − 3ξ is orthogonal to 1, ξ and ξ², and its product with ξ³ has the mean 6.
void skew(const Species& species, const Moments& moments, int axis, const Pack& change, Pack* f) {
  constexpr double largest = 0.03;  // It keeps f positive to 3.5 thermal speeds, and only a shock asks for more.
  const VelocityGrid& grid = species.grid;
  const double* v = grid.velocity(axis).data();
  for (Slice at; at; ++at) {
    const Real n = at(moments.density), unit = sqrt(species.mass / at(moments.temperature));
    const Real size = where(n > 0, min(max(at(change) * unit * unit * unit / (6 * n), -largest), largest), 0);
    for (int k = 0; k < grid.points(); ++k) {
      const Real xi = (v[k] - at(moments.velocity[axis])) * unit;
      const Real factor = 1 + min(max(size * xi * fma(xi, xi, -3), -1), 1);
      for (int j = k; j < grid.size(); j += grid.points()) at.set(f[j], factor * at(f[j]));
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(sum_squares);
HWY_EXPORT(tilt);
HWY_EXPORT(sum_cubes);
HWY_EXPORT(skew);

Pack momentum_flux(const VelocityGrid& grid, const Pack* f, int axis) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(sum_squares)(grid, f, axis, result);
  return result;
}

void nudge(const VelocityGrid& grid, int axis, const Pack& change, Distribution f) {
  HWY_DYNAMIC_DISPATCH(tilt)(grid, axis, change, f.data());
}

Pack third_moment(const VelocityGrid& grid, const Vector& mean, const Pack* f, int axis) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(sum_cubes)(grid, mean, f, axis, result);
  return result;
}

void add_third_moment(const Species& species, const Moments& moments, int axis, const Pack& change, Distribution f) {
  HWY_DYNAMIC_DISPATCH(skew)(species, moments, axis, change, f.data());
}

}  // namespace skp
#endif
