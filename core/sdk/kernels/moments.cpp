// Velocity integrals of f, their conversion to fluid variables, and elementary functions of a Pack.
#include "skp/moments.hpp"

#include <algorithm>
#include <limits>

#include "sdk/kernels/moments.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/moments.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/moments-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

HWY_INLINE Real sum(Slice at, const Pack* f, int count) {
  Real even{}, odd{};
  int k = 0;
  for (; k + 1 < count; k += 2) {
    even += at(f[k]);
    odd += at(f[k + 1]);
  }
  return k < count ? even + odd + at(f[k]) : even + odd;
}

/// The sums of f, v f and v² f along one line.
HWY_INLINE Real3 line_sums(Slice at, const Pack* f, const double* v, int count) {
  Real3 sums{};
  Real odd_squares{};  // A second chain hides the latency of the multiply-add.
  int k = 0;
  for (; k + 1 < count; k += 2) {
    const Real a = at(f[k]), b = at(f[k + 1]), va = v[k] * a, vb = v[k + 1] * b;
    sums = {sums.x + (a + b), sums.y + (va + vb), fma(v[k], va, sums.z)};
    odd_squares = fma(v[k + 1], vb, odd_squares);
  }
  if (k < count) sums = sums + at(f[k]) * Real3{1, v[k], v[k] * v[k]};
  sums.z += odd_squares;
  return sums;
}

void integrate(const VelocityGrid& grid, const Pack* f, Conserved& result) {
  const int points = grid.points(), line = grid.axis(0).cells;
  const double *vx = grid.velocity(0).data(), *vy = grid.velocity(1).data(), *vz = grid.velocity(2).data();
  const Real volume = grid.cell_volume();
  for (Slice at; at; ++at) {
    Real density{}, energy{};
    Real3 flow{};
    for (int k = 0; k < points; k += line) {
      const Real3 sums = line_sums(at, f + k, vx, line);
      density += sums.x;
      flow = flow + Real3{sums.y, vy[k] * sums.x, vz[k] * sums.x};
      energy += sums.z + (vy[k] * vy[k] + vz[k] * vz[k]) * sums.x;
    }
    store(at, result.flow, volume * flow);
    const Pack* reduced = f + points;
    for (int axis = grid.axes(); axis < grid.dof(); ++axis, reduced += points) {
      at.set(result.flow[axis], volume * sum(at, reduced, points));
    }
    if (grid.reduced()) energy += sum(at, reduced, points);
    at.set(result.density, volume * density);
    at.set(result.energy, volume * energy);
  }
}

void from_fluid(const Species& species, const Moments& moments, Conserved& result) {
  for (Slice at; at; ++at) {
    const Real n = at(moments.density);
    const Real3 u = load(at, moments.velocity);
    at.set(result.density, n);
    store(at, result.flow, n * u);
    at.set(result.energy, n * (dot(u, u) + species.grid.dof() / species.mass * at(moments.temperature)));
  }
}

unsigned to_fluid(const Species& species, const Conserved& conserved, double vacuum, Moments& moments) {
  const Converter convert(species, vacuum);
  unsigned failures = 0;
  for (Slice at; at; ++at) failures |= at.failures(convert(at, conserved, moments));
  return failures;
}

void of_hard_spheres(double factor, const Moments& gas, Pack& frequency) {
  for (Slice at; at; ++at)
    at.set(frequency, where(at(gas.density) > 0, factor * at(gas.density) * sqrt(at(gas.temperature)), 0));
}

bool all_finite(std::span<const double> values) {
  const std::size_t whole = values.size() / width * width;
  Test finite = Real(0) <= 0;
  for (std::size_t k = 0; k < whole; k += width) finite = finite & (abs(hn::LoadU(Tag{}, &values[k])) < HUGE_VAL);
  return all(finite) && std::ranges::all_of(values.subspan(whole), [](double value) { return std::isfinite(value); });
}

/// Highway's functions turn a NaN into a number, which would hide a plugin's mistake.
HWY_INLINE Real unless_nan(Real x, Real value) { return where(x <= HUGE_VAL, value, x); }

void exponential(const Pack& a, Pack& result) {
  for (Slice at; at; ++at) at.set(result, unless_nan(at(a), exp(at(a))));
}

void exponential_minus_one(const Pack& a, Pack& result) {
  for (Slice at; at; ++at) {
    const Real x = at(a);
    at.set(result, unless_nan(x, hn::Expm1(Tag{}, where(x > 700, 700, where(x < -700, -700, x)).raw)));
  }
}

void logarithm(const Pack& a, Pack& result) {
  for (Slice at; at; ++at) {
    const Real x = at(a);
    const Real undefined = where(x >= 0, -std::numeric_limits<double>::infinity(), std::nan(""));
    at.set(result, where(x >= HUGE_VAL, x, where(x > 0, hn::Log(Tag{}, where(x > 0, x, 1).raw), undefined)));
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(integrate);
HWY_EXPORT(from_fluid);
HWY_EXPORT(to_fluid);
HWY_EXPORT(of_hard_spheres);
HWY_EXPORT(all_finite);
HWY_EXPORT(exponential);
HWY_EXPORT(exponential_minus_one);
HWY_EXPORT(logarithm);

Conserved conserved_moments(const VelocityGrid& grid, std::span<const Pack> f) {
  Conserved result;
  HWY_DYNAMIC_DISPATCH(integrate)(grid, f.data(), result);
  return result;
}

Conserved conserved_moments(const Species& species, const Moments& moments) {
  Conserved result;
  HWY_DYNAMIC_DISPATCH(from_fluid)(species, moments, result);
  return result;
}

unsigned to_moments(const Species& species, const Conserved& conserved, double vacuum, Moments& moments) {
  return HWY_DYNAMIC_DISPATCH(to_fluid)(species, conserved, vacuum, moments);
}

Moments moments_of(const Species& species, std::span<const Pack> f) {
  Moments moments;
  to_moments(species, conserved_moments(species.grid, f), 0, moments);
  return moments;
}

void hard_sphere_frequency(double factor, const Moments& gas, Pack& frequency) {
  HWY_DYNAMIC_DISPATCH(of_hard_spheres)(factor, gas, frequency);
}

bool is_finite(std::span<const double> values) { return HWY_DYNAMIC_DISPATCH(all_finite)(values); }

Pack exp(const Pack& a) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(exponential)(a, result);
  return result;
}

Pack expm1(const Pack& a) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(exponential_minus_one)(a, result);
  return result;
}

Pack log(const Pack& a) {
  Pack result;
  HWY_DYNAMIC_DISPATCH(logarithm)(a, result);
  return result;
}

}  // namespace skp
#endif
