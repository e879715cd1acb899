// The discrete Maxwellian: a product of one factor per axis, each with exactly the wanted mean and variance.
#include <algorithm>

#include "skp/moments.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/maxwellian.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// g = exp(tilt ξ − curvature ξ² / 2) at ξ = first + j step.
struct Bell {
  Real first, step;
  Real tilt = 0, curvature = 1;
};

/// The sums of g ξ^k for k = 0 to 4.
struct Powers {
  Real m0, m1, m2, m3, m4;

  HWY_INLINE void add(Real g, Real xi) {
    const Real xi2 = xi * xi, g2 = g * xi2;
    m0 += g;
    m1 = fma(g, xi, m1);
    m2 += g2;
    m3 = fma(g2, xi, m3);
    m4 = fma(g2, xi2, m4);
  }
};

/// Tabulates the bell. Its ratio between neighbours is geometric, so two exponentials serve a run of cells, outward
/// from the run's middle. Runs are short enough that one whose middle underflows is negligible throughout.
HWY_INLINE Powers tabulate(Slice at, const Bell& bell, Pack* g, int cells) {
  const Real step = bell.step, bend = bell.curvature * step * step, decay = exp(-bend);
  const int reach = any(bend > 3) ? 4 : 16;
  Powers sums{};
  for (int begin = 0; begin < cells; begin += 2 * reach) {
    const int end = std::min(cells, begin + 2 * reach), middle = (begin + end) / 2;
    Real xi_up = fma(middle, step, bell.first), xi_down = xi_up;
    Real up = exp(min(xi_up * (bell.tilt - 0.5 * bell.curvature * xi_up), 300)), down = up;
    Real rise = exp(max(min((bell.tilt - bell.curvature * xi_up) * step - 0.5 * bend, 300), -300));
    Real fall = decay / rise;
    for (int j = 0; middle + j < end; ++j) {
      at.set(g[middle + j], up);
      sums.add(up, xi_up);
      up *= rise;
      rise *= decay;
      xi_up += step;
      if (middle - 1 - j < begin) break;
      down *= fall;
      fall *= decay;
      xi_down -= step;
      at.set(g[middle - 1 - j], down);
      sums.add(down, xi_down);
    }
  }
  return sums;
}

/// Fills g so that its integrals with 1, v − mean and (v − mean)² are 1, 0 and the variance.
///
/// A quadratic factor makes the moments exact. Where that factor would come near zero, because the grid truncates
/// the bell or barely resolves it, Newton's method first moves the correction into the exponent. It stops short
/// if no positive bell has these moments; they are then still exact. The constants only bound that search:
///
/// - 0.4 dv² is a first variance that still spreads the bell over the three cells that three moments need.
/// - No distribution on the axis has a variance above below × above. At 0.9 of that, the bell has become two spikes.
/// - Within 6 deviations of both ends, the bell may curve upwards. Further out, its tails would swamp it.
/// - At a curvature of 12 per cell², a neighbour of the peak holds e^−6 of it, and narrowing gains nothing more.
HWY_INLINE void exact_factor(Slice at, const Axis& axis, Real mean, Real variance, Pack* g) {
  const int cells = axis.cells;
  const double dv = axis.spacing();
  const Real unit = 1 / sqrt(max(variance, 0.4 * dv * dv));
  const Real3 wanted{1 / dv, 0, variance * unit * unit * (1 / dv)};
  Bell bell{(axis.centre(0) - mean) * unit, dv * unit};
  const Real furthest = min(max(abs(bell.first), abs(fma(cells - 1, bell.step, bell.first))), 40);

  // A bell whose mean is within a deviation of one end would have to curve up towards the other, however far that is.
  const Real below = mean - axis.centre(0), above = axis.centre(cells - 1) - mean, nearer = min(below, above);
  const Test fits = (variance < 0.9 * below * above) & ((variance < nearer * (nearer + dv)) | (furthest < 6));

  Real3 factor{};
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Powers s = tabulate(at, bell, g, cells);
    factor = solve({s.m0, s.m1, s.m2}, {s.m1, s.m2, s.m3}, {s.m2, s.m3, s.m4}, wanted);
    const Test unsettled = ((abs(factor.y) + abs(factor.z) * furthest) * furthest > 0.5 * factor.x) &
                           (bell.curvature * bell.step * bell.step < 12) & fits;
    if (!any(unsettled)) break;
    const Real tilt = factor.y * s.m0 * dv, curvature = -2 * factor.z * s.m0 * dv;
    const Real damping = where(unsettled, 1 / max(1, 0.5 * max(abs(tilt), abs(curvature))), 0);
    bell.tilt += damping * tilt;
    bell.curvature = max(fma(damping, curvature, bell.curvature), where(furthest < 6, -100, 0.2 * bell.curvature));
  }
  Real xi = bell.first;
  for (int j = 0; j < cells; ++j, xi += bell.step) {
    at.set(g[j], at(g[j]) * fma(fma(factor.z, xi, factor.y), xi, factor.x));
  }
}

/// The same, also for a mean so near an end of the axis that no bell fits, as at the thin front of an expansion. What
/// would lie beyond the end then gathers in its cell, as it does under a force: a bell that lies `room` deviations from
/// the end, and a share 1 − `inside` at the end, together have the wanted distance and second moment from there.
HWY_INLINE void positive_factor(Slice at, const Axis& axis, Real mean, Real variance, Pack* g) {
  constexpr double room = 1.25, widest = 0.4;
  const double first = axis.centre(0), last = axis.centre(axis.cells - 1);
  const Real distance = min(mean - first, last - mean);
  if (!any(room * room * variance > distance * distance)) return exact_factor(at, axis, mean, variance, g);

  const Real further = fma(distance, distance, variance) / (distance * (1 + 1 / (room * room)));
  const Test gathers = (distance > 0) & (further > distance) & (further < widest * (last - first));
  const Test low = mean < 0.5 * (first + last);
  exact_factor(at, axis, where(gathers, where(low, first + further, last - further), mean),
               where(gathers, further * further / (room * room), variance), g);
  const Real inside = where(gathers, distance / further, 1), gathered = (1 - inside) / axis.spacing();
  for (int j = 0; j < axis.cells; ++j) at.set(g[j], inside * at(g[j]));
  at.set(g[0], at(g[0]) + where(low, gathered, 0));
  at.set(g[axis.cells - 1], at(g[axis.cells - 1]) + where(low, 0, gathered));
}

/// f ← survival f + weight g along one line.
HWY_INLINE void mix(Slice at, Pack* f, const Pack* g, int cells, Real survival, Real weight) {
  const Test remembers = survival > 0;
  if (any(remembers)) {
    for (int j = 0; j < cells; ++j) at.set(f[j], fma(weight, at(g[j]), where(remembers, survival * at(f[j]), 0)));
  } else {
    for (int j = 0; j < cells; ++j) at.set(f[j], weight * at(g[j]));
  }
}

void relax_to_maxwellian(const Species& species, const Moments& moments, const Pack& survival, Pack* f, Pack* factors) {
  const VelocityGrid& grid = species.grid;
  const int nx = grid.axis(0).cells, ny = grid.axis(1).cells, nz = grid.axis(2).cells;
  const std::array<Pack*, 3> g{factors, factors + nx, factors + nx + ny};
  for (Slice at; at; ++at) {
    const Real variance = at(moments.temperature) * (1 / species.mass);
    for (int axis = 0; axis < 3; ++axis) {
      if (axis < grid.axes()) {
        positive_factor(at, grid.axis(axis), at(moments.velocity[axis]), variance, g[axis]);
      } else {
        at.set(g[axis][0], 1);
      }
    }
    // The reduced distributions of a Maxwellian are multiples of the first.
    std::array<Real, 4> multiple{1, 0, 0, 0};
    const int last = grid.components() - 1;
    for (int axis = grid.axes(); axis < grid.dof(); ++axis) {
      const Real u = at(moments.velocity[axis]);
      multiple[1 + axis - grid.axes()] = u;
      multiple[last] += fma(u, u, variance);
    }
    const Real keep = at(survival), gain = (1 - keep) * at(moments.density);
    Pack* line = f;
    for (int component = 0; component <= last; ++component) {
      for (int k = 0; k < nz; ++k) {
        for (int j = 0; j < ny; ++j, line += nx) {
          mix(at, line, g[0], nx, keep, gain * multiple[component] * at(g[2][k]) * at(g[1][j]));
        }
      }
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(relax_to_maxwellian);

void relax(const Species& species, const Moments& moments, const Pack& survival, Distribution f, Workspace& workspace) {
  const VelocityGrid& grid = species.grid;
  Scratch scratch(workspace);
  Pack* factors = scratch.take(grid.axis(0).cells + grid.axis(1).cells + grid.axis(2).cells).data();
  HWY_DYNAMIC_DISPATCH(relax_to_maxwellian)(species, moments, survival, f.data(), factors);
}

}  // namespace skp
#endif
