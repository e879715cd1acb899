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
  const Real value = weighted_sum(weight, w);
  const Real behind = w[centre - 1], ahead = w[centre + 1], curvature = behind + ahead;
  const Real between = 0.5 * (ahead - curvature_between(curvature, w[centre + 2] - 2 * ahead));
  const Real continued = -room * behind;
  const Real curved = 0.5 * (continued + room * curvature_between(w[centre - 2] - 2 * behind, curvature));
  const Real lowest = min(max(min(ahead, between), min(continued, curved)), 0);
  const Real highest = max(min(max(ahead, between), max(continued, curved)), 0);
  return min(max(value, lowest), highest);
}

/// Calls `act(load, store)` for a register's worth of the indices at a time. They take an array, and `load` an offset
/// from the index.
template <class Act>
HWY_INLINE void for_indices(std::ptrdiff_t first, std::ptrdiff_t end, Act&& act) {
  std::ptrdiff_t i = first;
  for (; i + width <= end; i += width) {
    act([&](const double* from, std::ptrdiff_t offset = 0)
            HWY_ATTR -> Real { return hn::LoadU(Tag{}, from + (i + offset)); },
        [&](double* to, Real value) HWY_ATTR { hn::StoreU(value.raw, Tag{}, to + i); });
  }
  if (i >= end) return;
  act(
      [&](const double* from, std::ptrdiff_t offset = 0) HWY_ATTR -> Real {
        Pack rest = 0;
        std::copy_n(from + (i + offset), end - i, rest.lane.begin());
        return Slice{}(rest);
      },
      [&](double* to, Real value) HWY_ATTR {
        Pack rest;
        Slice{}.set(rest, value);
        std::copy_n(rest.lane.begin(), end - i, to + i);
      });
}

void cross_faces(const double* w, std::ptrdiff_t size, std::ptrdiff_t ahead, double courant, double* face) {
  const double moved = std::max(courant, 1e-8);  // The weights are differences of order `moved`.
  const std::array<Real, stencil + 1> flux = flux_weights<centre + 1>(moved);
  std::array<Real, stencil> weight;
  for (int m = 0; m < stencil; ++m) weight[m] = flux[m] / moved;
  const Real room = std::min((1 - moved) / moved, 4.0);

  const std::ptrdiff_t first = centre * std::abs(ahead);
  for_indices(first, size - first, [&](auto&& load, auto&& store) HWY_ATTR {
    const Real own = load(w);
    std::array<Real, stencil> around;
    for (int m = 0; m < stencil; ++m) around[m] = load(w, (m - centre) * ahead) - own;
    store(face, own + face_value(around, weight, room));
  });
}

/// `work` has room for four arrays.
void propagate(const LightWave wave, double courant, double* work) {
  const std::ptrdiff_t size = std::ssize(wave.electric), next = wave.next;
  double *e = wave.electric.data(), *b = wave.magnetic;
  double *forward = work, *backward = work + size, *ahead = work + 2 * size, *behind = work + 3 * size;
  for_indices(0, size, [&](auto&& load, auto&& store) HWY_ATTR {
    store(forward, load(e) + wave.speed * load(b));
    store(backward, load(e) - wave.speed * load(b));
  });
  cross_faces(forward, size, next, courant, ahead);
  cross_faces(backward, size, -next, courant, behind);
  const double to_magnetic = 0.5 / wave.speed;
  for_indices((centre + 1) * next, size - (centre + 1) * next, [&](auto&& load, auto&& store) HWY_ATTR {
    const Real up = courant * (load(ahead - next) - load(ahead)), down = courant * (load(behind + next) - load(behind));
    store(e, fma(0.5, up + down, load(e)));
    store(b, fma(to_magnetic, up - down, load(b)));
    if (wave.dissipated == nullptr) return;
    // The loss of w² / 2, apart from what its own flux carries.
    const auto loss = [&](Real gain, const double* w, const double* in, const double* out)
                          HWY_ATTR { return gain * (gain + (load(w) - load(in)) + (load(w) - load(out))); };
    store(wave.dissipated, load(wave.dissipated) - 0.5 * (loss(up, forward, ahead - next, ahead) +
                                                          loss(down, backward, behind + next, behind)));
  });
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(cross_faces);
HWY_EXPORT(propagate);

void move_light(const LightWave& wave, double courant, Workspace& workspace) {
  Scratch scratch(workspace);
  HWY_DYNAMIC_DISPATCH(propagate)(wave, courant, scratch.take<double>(4 * wave.electric.size()).data());
}

void wave_at_faces(std::span<const double> w, std::ptrdiff_t ahead, double courant, std::span<double> face) {
  HWY_DYNAMIC_DISPATCH(cross_faces)(w.data(), std::ssize(w), ahead, courant, face.data());
}

}  // namespace skp
#endif
