#include "probes.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "probes.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

HWY_INLINE Real get(const double* values) { return hn::LoadU(Tag{}, values); }
HWY_INLINE void put(double* values, Real value) { hn::StoreU(value.raw, Tag{}, values); }
HWY_INLINE double total(Real value) { return hn::GetLane(hn::SumOfLanes(Tag{}, value.raw)); }

double multiply_add_chains(double& sink) {
  constexpr int chains = 12, rounds = 100'000;
  std::array<Real, chains> chain{};
  for (int k = 0; k < chains; ++k) chain[k] = sink + k;
  for (int round = 0; round < rounds; ++round) {
    for (Real& value : chain) value = fma(value, 0.999, 0.001);
  }
  for (const Real value : chain) sink += 1e-3 * total(value);
  return 2.0 * chains * rounds * width;
}

void scale(double* values, std::size_t count) {
  for (std::size_t k = 0; k < count; k += width) put(values + k, get(values + k) * 0.999999);
}

/// It is spared the per-line interpolation weights and the closed ends, so the comparison favours it.
void along_velocity(double* f, int lines, int cells, const double* v, double* scratch) {
  constexpr std::array weights{-0.0003, 0.005, 0.0101, 0.9898, -0.0049, 0.0003};
  double *bell = scratch, *old = scratch + cells + 8;
  for (int line = 0; line < lines; ++line, f += cells) {
    Real3 sums{};
    for (int j = 0; j < cells; j += width) {
      put(old + j, get(f + j));
      sums = sums + get(f + j) * Real3{1, get(v + j), get(v + j) * get(v + j)};
    }
    const double n = total(sums.x), u = total(sums.y) / n, unit = 1 / std::sqrt(total(sums.z) / n - u * u);
    Real3 low{}, high{};
    for (int j = 0; j < cells; j += width) {
      const Real xi = (get(v + j) - u) * unit, g = exp(-0.5 * xi * xi);
      put(bell + j, g);
      low = low + g * Real3{1, xi, xi * xi};
      high = high + g * xi * xi * xi * Real3{1, xi, 0};
    }
    const Real m1 = total(low.y), m2 = total(low.z), m3 = total(high.x);
    const Real3 factor = solve({total(low.x), m1, m2}, {m1, m2, m3}, {m2, m3, total(high.y)}, {0.1 * n, 0, 0.1 * n});
    for (int j = 0; j < cells; j += width) {
      const Real xi = (get(v + j) - u) * unit;
      Real value = get(bell + j) * fma(fma(factor.z, xi, factor.y), xi, factor.x);
      for (int m = 0; m < 6; ++m) value = fma(0.9 * weights[m], get(old + j + m - 3), value);
      put(f + j, value);
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(multiply_add_chains);
HWY_EXPORT(scale);
HWY_EXPORT(along_velocity);

double bench::multiply_add(double& sink) { return HWY_DYNAMIC_DISPATCH(multiply_add_chains)(sink); }

void bench::scale_in_place(double* values, std::size_t count) { HWY_DYNAMIC_DISPATCH(scale)(values, count); }

void bench::local_step_along_velocity(double* f, int lines, int cells, const double* velocity, double* scratch) {
  HWY_DYNAMIC_DISPATCH(along_velocity)(f, lines, cells, velocity, scratch);
}

}  // namespace skp
#endif
