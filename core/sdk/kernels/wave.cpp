// The one-step scheme of Daru and Tenaud: Lagrange interpolation of order 7 within the monotonicity-preserving bounds
// of Suresh and Huynh.
#include <algorithm>

#include "skp/advection.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/wave.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/lagrange-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

inline constexpr int stencil = 7, centre = 3;

/// The curvature at a face, from those of its two cells. It is zero unless they agree within a factor of four.
HWY_INLINE Real curvature_between(Real a, Real b) {
  const Real least = min(min(4 * a - b, 4 * b - a), min(a, b)), most = max(max(4 * a - b, 4 * b - a), max(a, b));
  return max(least, 0) + min(most, 0);
}

/// `w` is relative to the centre cell, and so is the result. `room` is how many upstream differences the face may add
/// before the cell would pass its upstream neighbour.
HWY_INLINE Real face_value(const std::array<Real, stencil>& w, const std::array<Real, stencil>& weight, Real room) {
  Real value = weight[0] * w[0];
  for (int m = 1; m < stencil; ++m) value = fma(weight[m], w[m], value);
  const Real behind = w[centre - 1], ahead = w[centre + 1], curvature = behind + ahead;
  const Real between = 0.5 * (ahead - curvature_between(curvature, w[centre + 2] - 2 * ahead));
  const Real continued = -room * behind;
  const Real curved = 0.5 * (continued + room * curvature_between(w[centre - 2] - 2 * behind, curvature));
  const Real lowest = min(max(min(ahead, between), min(continued, curved)), 0);
  const Real highest = max(min(max(ahead, between), max(continued, curved)), 0);
  return min(max(value, lowest), highest);
}

void cross_faces(const double* w, std::ptrdiff_t size, std::ptrdiff_t ahead, double courant, double* face) {
  const double moved = std::max(courant, 1e-8);  // The weights are differences of order `moved`.
  const std::array<Real, stencil + 1> flux = flux_weights<centre + 1>(moved);
  std::array<Real, stencil> weight;
  for (int m = 0; m < stencil; ++m) weight[m] = flux[m] / moved;
  const Real room = std::min((1 - moved) / moved, 4.0);

  const std::ptrdiff_t first = centre * std::abs(ahead), end = size - first;
  for (std::ptrdiff_t i = first; i < end; i += width) {
    const std::ptrdiff_t count = std::min<std::ptrdiff_t>(width, end - i);
    const auto load = [&](int m) HWY_ATTR -> Real {
      const double* from = w + i + (m - centre) * ahead;
      if (count == width) return hn::LoadU(Tag{}, from);
      Pack rest = 0;
      std::copy_n(from, count, rest.lane.begin());
      return Slice{}(rest);
    };
    const Real own = load(centre);
    std::array<Real, stencil> around;
    for (int m = 0; m < stencil; ++m) around[m] = load(m) - own;
    const Real value = own + face_value(around, weight, room);
    if (count == width) {
      hn::StoreU(value.raw, Tag{}, face + i);
    } else {
      Pack rest;
      Slice{}.set(rest, value);
      std::copy_n(rest.lane.begin(), count, face + i);
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(cross_faces);

void wave_at_faces(std::span<const double> w, std::ptrdiff_t ahead, double courant, std::span<double> face) {
  HWY_DYNAMIC_DISPATCH(cross_faces)(w.data(), std::ssize(w), ahead, courant, face.data());
}

}  // namespace skp
#endif
