#include "sdk/kernels/upwind.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/upwind.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/lagrange-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// The value at the downstream face of the cell `centre`: centre + reach × half the limited slope.
template <SlopeLimiter Limiter>
HWY_INLINE Real extrapolate(Real upstream, Real centre, Real downstream, Real reach) {
  const Real behind = centre - upstream, ahead = downstream - centre, product = behind * ahead;
  const Real half_slope = Limiter == SlopeLimiter::van_leer
                              ? product / (behind + ahead)
                              : copy_sign(min(min(abs(behind), abs(ahead)), 0.25 * abs(behind + ahead)), ahead);
  return fma(reach, where(product > 0, half_slope, 0), centre);
}

template <SlopeLimiter Limiter, bool Update, bool Reconstruct>
void sweep(const VelocityGrid& grid, const Upwind job, const Pack& lead) {
  const double* velocity = grid.velocity(job.axis).data();
  const int points = grid.points(), size = grid.size();
  for (Slice at; at; ++at) {
    const Real lag = -2 * job.dt_over_dx * at(lead), ratio = job.dt_over_dx;
    for (int start = 0; start < size; start += points) {
      for (int k = 0; k < points; ++k) {
        const int j = start + k;
        const double v = velocity[k];
        const Real first = at(job.f[0][j]);
        if constexpr (Update) {
          at.set(job.f[0][j], fma(ratio * v, at(job.face[j]) - at(job.next_face[j]), first));
        }
        if constexpr (Reconstruct) {
          const Real left = at(job.f[1][j]), right = at(job.f[2][j]);
          if (v > 0) {
            at.set(job.face[j], extrapolate<Limiter>(first, left, right, fma(lag, v, 1)));
          } else if (v < 0) {
            at.set(job.face[j], extrapolate<Limiter>(at(job.f[3][j]), right, left, fma(-lag, v, 1)));
          } else {
            at.set(job.face[j], 0.5 * (extrapolate<Limiter>(first, left, right, 1) +
                                       extrapolate<Limiter>(at(job.f[3][j]), right, left, 1)));
          }
        }
      }
    }
  }
}

template <SlopeLimiter Limiter>
HWY_INLINE void sweep_with(const VelocityGrid& grid, const Upwind& job, const Pack& lead) {
  if (!job.reconstruct) return sweep<Limiter, true, false>(grid, job, lead);
  (job.update ? sweep<Limiter, true, true> : sweep<Limiter, false, true>)(grid, job, lead);
}

void sweep_face(const VelocityGrid& grid, const Upwind& job, SlopeLimiter limiter, const Pack& lead) {
  if (limiter == SlopeLimiter::van_leer) return sweep_with<SlopeLimiter::van_leer>(grid, job, lead);
  sweep_with<SlopeLimiter::monotonized_central>(grid, job, lead);
}

void retreat_upwind(const VelocityGrid& grid, int axis, double dt_over_dx, const Pack& guarded, Layers left,
                    Layers right, Layers face, int modes) {
  const int points = grid.points(), size = grid.size(), components = grid.components();
  for (Slice at; at; ++at) {
    for (int k = 0; k < points; ++k) {
      const double v = grid.velocity(axis)[k], moved = std::min(std::abs(v) * dt_over_dx, 1.0);
      const Layers& upwind = v > 0 ? left : right;
      const auto going = [&](int c) HWY_ATTR { return moved * at(face[0][k + c * points]); };
      const auto own = [&](int c) HWY_ATTR { return at(upwind[0][k + c * points]); };
      const Real share =
          at(guarded) * (grid.reduced() ? retreat(Parcel::from(components, going), moved, Parcel::from(components, own))
                                        : retreat(going(0), moved * own(0), own(0)));
      for (int mode = 0; mode < modes && any(share > 0); ++mode) {
        for (int j = k; j < size; j += points)
          at.set(face[mode][j], fma(share, at(upwind[mode][j]) - at(face[mode][j]), at(face[mode][j])));
      }
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(sweep_face);
HWY_EXPORT(retreat_upwind);

void limit_outflow(const VelocityGrid& grid, int axis, double dt_over_dx, const Pack& guarded, Layers left,
                   Layers right, Layers face, int modes) {
  HWY_DYNAMIC_DISPATCH(retreat_upwind)(grid, axis, dt_over_dx, guarded, left, right, face, modes);
}

void upwind(const VelocityGrid& grid, const Upwind& job, SlopeLimiter limiter, const Pack& lead) {
  HWY_DYNAMIC_DISPATCH(sweep_face)(grid, job, limiter, lead);
}

}  // namespace skp
#endif
