// The time-centred Lorentz force and current: one 3×3 solve for the centred E, for any number of species.
#include "skp/field_solver.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/lorentz.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

/// One species' centred velocity is ū = K (u + kick Ē), where K inverts ū − ū × turn.
struct Response {
  double kick;
  int dof;
  Real3 turn;
  Real scale;

  HWY_INLINE Response(const Plasma& plasma, int species, const Real3& magnetic, double dt)
      : kick(0.5 * dt * plasma.charge_to_mass(species)), dof(plasma.species[species].grid.dof()) {
    turn = {dof == 3 ? kick * magnetic.x : 0, dof == 3 ? kick * magnetic.y : 0, dof > 1 ? kick * magnetic.z : 0};
    scale = 1 / (1 + dot(turn, turn));
  }

  HWY_INLINE Real3 operator()(const Real3& full) const {
    const Real3 w{full.x, dof > 1 ? full.y : 0, dof > 2 ? full.z : 0};
    return scale * (w + cross(w, turn) + dot(w, turn) * turn);
  }
};

/// Solves Ē = E − dt / (2ε) Σ q n ū.
HWY_INLINE Real3 centred_field(Slice at, const Plasma& plasma, std::span<Moments> moments, const Fields& fields,
                               double dt) {
  Real3 right = load(at, fields.electric), x{1, 0, 0}, y{0, 1, 0}, z{0, 0, 1};
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Response response(plasma, s, load(at, fields.magnetic), dt);
    const Real drain = 0.5 * dt * plasma.species[s].charge / plasma.permittivity() * at(moments[s].density);
    right = right - drain * response(load(at, moments[s].velocity));
    const Real stiffness = drain * response.kick * response.scale;
    const Real3 t = response.turn, st = stiffness * t;
    x = x + st.x * t + Real3{stiffness, -st.z, st.y};
    if (response.dof > 1) y = y + st.y * t + Real3{st.z, stiffness, -st.x};
    if (response.dof > 2) z = z + st.z * t + Real3{-st.y, st.x, stiffness};
  }
  return solve(x, y, z, right);
}

void push(const Plasma& plasma, std::span<Moments> moments, Fields& fields, double dt, ElectricField electric) {
  for (Slice at; at; ++at) {
    Real3 centred = load(at, fields.electric);
    if (electric == ElectricField::driven_by_current) {
      centred = centred_field(at, plasma, moments, fields, dt);
      store(at, fields.electric, 2 * centred - load(at, fields.electric));
    }
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Response response(plasma, s, load(at, fields.magnetic), dt);
      const Real3 u = load(at, moments[s].velocity);
      store(at, moments[s].velocity, 2 * response(u + response.kick * centred) - u);
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(push);

void lorentz_step(const Plasma& plasma, std::span<Moments> moments, Fields& fields, double dt, ElectricField electric) {
  HWY_DYNAMIC_DISPATCH(push)(plasma, moments, fields, dt, electric);
}

}  // namespace skp
#endif
