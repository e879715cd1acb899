#include "sdk/kernels/gas_flux.hpp"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/gas_flux.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/run-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {
namespace runs {

/// A velocity, with its component along the axis first.
HWY_INLINE Real3 load_turned(const Slice& at, const Vector& a, int axis) {
  return {at(a[axis]), at(a[1 - axis]), at(a[2])};
}
HWY_INLINE void store_turned(const Slice& at, Vector& to, int axis, const Real3& a) {
  at.set(to[axis], a.x);
  at.set(to[1 - axis], a.y);
  at.set(to[2], a.z);
}

/// Integrals of 1, v and |v|².
struct Sums {
  Real density;
  Real3 flow;
  Real energy;

  HWY_INLINE void add(Real factor, const Sums& other) {
    *this = {fma(factor, other.density, density), flow + factor * other.flow, fma(factor, other.energy, energy)};
  }
};

/// What the kernels use of a GasFace.
struct Setting {
  int axis;
  double dt, spacing, mass, dof;
  FaceGas& gas;
  Diffusion& diffusion;
  Conserved& flux;
  const Edges &left, &right;

  explicit Setting(const GasFace& of)
      : axis(of.faces.axis),
        dt(of.faces.dt),
        spacing(of.faces.plasma.mesh.axis[axis].spacing()),
        mass(of.faces.plasma.species[of.species].mass),
        dof(of.faces.plasma.species[of.species].grid.dof()),
        gas(of.faces.face.gases[of.species]),
        diffusion(of.faces.face.diffusion[of.species]),
        flux(*reinterpret_cast<Conserved*>(of.carried)),
        left(of.faces.left.edges[of.species]),
        right(of.faces.right.edges[of.species]) {}
};

/// A Maxwellian, with θ = T / m.
struct Maxwellian {
  Real n;
  Real3 u;
  Real theta;
  double dof;

  HWY_INLINE Maxwellian(const Slice& at, const Setting& face, const Moments& of)
      : n(at(of.density)),
        u(load_turned(at, of.velocity, face.axis)),
        theta(at(of.temperature) * (1 / face.mass)),
        dof(face.dof) {}

  HWY_INLINE Real enthalpy() const { return fma(dof + 2, theta, dot(u, u)); }
  HWY_INLINE Sums flux() const {
    const Real flow = n * u.x;
    return {flow, {fma(flow, u.x, n * theta), flow * u.y, flow * u.z}, flow * enthalpy()};
  }
  /// Its derivative with respect to the velocity along the axis.
  HWY_INLINE Sums flux_per_velocity() const {
    return {n, {2 * n * u.x, n * u.y, n * u.z}, n * fma(2 * u.x, u.x, enthalpy())};
  }

  /// Adds the moments and the flux of the particles that move in the direction `sense`. The error function is formula
  /// 7.1.25 of Abramowitz and Stegun. Its error cancels in a uniform gas, where the two halves make a whole.
  HWY_INLINE void add_half(double sense, Sums& held, Sums& carried) const {
    const Real speed = sqrt(theta), drift = sense * u.x, s = drift / speed, bell = exp(-0.5 * s * s);
    const Real t = 1 / fma(0.47047 / std::numbers::sqrt2, abs(s), 1);
    const Real tail = 0.5 * bell * t * fma(t, fma(t, 0.7478556, -0.0958798), 0.3480242);
    // The integrals of the powers of the speed in that direction.
    const Real m0 = n * where(s > 0, 1 - tail, tail);
    const Real m1 = fma(drift, m0, (std::numbers::inv_sqrtpi / std::numbers::sqrt2) * n * speed * bell);
    const Real m2 = fma(drift, m1, theta * m0), m3 = fma(drift, m2, 2 * theta * m1);
    const Real across = fma(dof - 1, theta, fma(u.y, u.y, u.z * u.z));
    held.add(1, {m0, {sense * m1, m0 * u.y, m0 * u.z}, fma(m0, across, m2)});
    carried.add(sense, {m1, {sense * m2, m1 * u.y, m1 * u.z}, fma(m1, across, m3)});
  }
};

HWY_INLINE void store_sums(const Slice& at, Conserved& to, int axis, const Sums& sums) {
  at.set(to.density, sums.density);
  store_turned(at, to.flow, axis, sums.flow);
  at.set(to.energy, sums.energy);
}

/// A deviation from equilibrium is fed for `lead` of this step, and has 1 / (e^z − 1) left from the earlier ones. A
/// fluid has more collisions than the bound here, which keeps the step stable in which it ceases to be one.
HWY_INLINE Real steps_remembered(Real z, Real lead) {
  if (all(z > CollisionModel::collisions_to_forget)) return lead;
  const Real left = exp(-max(z, 0.35));
  return where(z > CollisionModel::collisions_to_forget, lead, lead + left / (1 - left));
}

[[gnu::flatten]] bool halves(const GasFace& of, const TransportRates rates) {
  constexpr double small = 0.02, fewest_collisions = 7;  // while sound crosses a cell
  const Setting face(of);
  const Run run = of.faces.run;
  FaceGas& gas = face.gas;
  Diffusion& diffusion = face.diffusion;
  Pack& thin = of.faces.face.value[FaceRecord::thin];
  const double dof = face.dof, least_rate = std::min(rates.stress, rates.heat_flux);
  bool any_thin = false;
  for (Slice at(run); at; ++at) {
    const Maxwellian equilibrium(at, face, gas.equilibrium);
    const Real z = at(gas.collisions), lead = at(gas.lead);
    const Real room = z * (least_rate * face.spacing / (fewest_collisions * face.dt)) - abs(equilibrium.u.x);
    const Test dense = (room > 0) & (room * room > (1 + 2 / dof) * equilibrium.theta) & (equilibrium.n > 0);
    at.set(thin, where(dense, of.first_row == 0 ? 0 : at(thin), 1));
    any_thin = any_thin || !all(dense);
    const Real of_stress = steps_remembered(rates.stress * z, lead);
    const Real of_heat = rates.heat_flux == rates.stress ? of_stress : steps_remembered(rates.heat_flux * z, lead);
    at.set(diffusion.stress_time, face.dt * at(gas.survival) * of_stress);
    at.set(diffusion.heat_time, face.dt * at(gas.heat_survival) * of_heat);

    const Real survival = max(at(gas.survival) - small, 0) * (1 / (1 - small));
    at.set(diffusion.streaming, at(gas.survival) - survival);
    at.set(gas.survival, survival);
    Sums carried{0, {0, 0, 0}, 0}, held = carried;
    Maxwellian free = equilibrium;
    if (any(survival > 0)) {
      Maxwellian(at, face, face.left.upper).add_half(1, held, carried);
      Maxwellian(at, face, face.right.lower).add_half(-1, held, carried);
      const Test some = (survival > 0) & (held.density > 0);
      const Real inverse = where(some, 1 / held.density, 0);
      free.n = held.density;
      free.u = inverse * held.flow;
      free.theta = where(some, (inverse * held.energy - dot(free.u, free.u)) * (1 / dof), free.theta);
      // It goes over into that of the equilibrium, since the field's impulse depends on it even without any f_free.
      free.theta = fma(min(survival * (1 / small), 1), free.theta - equilibrium.theta, equilibrium.theta);
    }
    at.set(gas.free.density, free.n);
    store_turned(at, gas.free.velocity, face.axis, free.u);
    at.set(gas.free.temperature, face.mass * free.theta);
    store_sums(at, face.flux, face.axis, carried);
  }
  return any_thin;
}

/// Central differences, for the other sweep and for the output.
HWY_INLINE void leave_slopes(const GasFace& of, const Moments& below, double per_length) {
  const int axis = of.faces.axis;
  const Moments& above = of.faces.right.moments[of.species];
  const auto leave = [&](int row, const Pack& low, const Pack& high) HWY_ATTR {
    for (Slice at(of.faces.run); at; ++at) at.set(of.carried[row], per_length * (at(high) - at(low)));
  };
  if (of.rows.dimensions == 2) {
    leave(FluidRows::strain, below.velocity[axis], above.velocity[axis]);
    leave(FluidRows::shear, below.velocity[1 - axis], above.velocity[1 - axis]);
  }
  if (!of.rows.has_slopes) return;
  for (int k = 0; k < 3; ++k) leave(of.rows.slopes(0) + k, below.velocity[k], above.velocity[k]);
  leave(of.rows.slopes(0) + 3, below.temperature, above.temperature);
}

[[gnu::flatten]] void complete(const GasFace& of, const CellRecord& below) {
  const Setting face(of);
  const Run run = of.faces.run;
  const FaceGas& gas = face.gas;
  const Diffusion& diffusion = face.diffusion;
  Conserved& flux = face.flux;
  const Pack *rows_left = &of.faces.left.rows[of.first_row], *rows_right = &of.faces.right.rows[of.first_row];
  const int axis = face.axis;
  const bool plane = of.rows.dimensions == 2;
  leave_slopes(of, below.moments[of.species], 0.5 / face.spacing);
  for (Slice at(run); at; ++at) {
    const Maxwellian equilibrium(at, face, gas.equilibrium);
    const Real survival = at(gas.survival);
    Sums sum{0, {0, 0, 0}, 0};
    sum.add(1 - survival, equilibrium.flux());
    if (any(survival > 0)) {
      sum.add(survival, {at(flux.density), load_turned(at, flux.flow, axis), at(flux.energy)});
      sum.add(survival * at(gas.nudge), Maxwellian(at, face, gas.free).flux_per_velocity());
    }

    // Navier and Stokes, on the mean of the two cells' limited slopes.
    const auto slope = [&](auto&& part) HWY_ATTR {
      return (0.5 / face.spacing) * ((at(part(face.left.upper)) - at(part(face.left.lower))) +
                                     (at(part(face.right.upper)) - at(part(face.right.lower))));
    };
    const auto velocity_slope = [&](int k) HWY_ATTR {
      return slope([&](const Moments& edge) -> const Pack& { return edge.velocity[k]; });
    };
    // Only the second sweep of a step knows the slopes of the other, so they count twice.
    const auto across = [&](int row) HWY_ATTR { return plane ? at(rows_left[row]) + at(rows_right[row]) : 0; };
    const Real strain = across(FluidRows::strain), shear = across(FluidRows::shear);
    const Real along = velocity_slope(axis), pressure = equilibrium.n * equilibrium.theta;
    // Limited slopes do not see a zigzag. Upwinding does, as for a gas at rest.
    const Moments &left = face.left.upper, &right = face.right.lower;
    const Real crossing =
        at(diffusion.streaming) * equilibrium.n * sqrt(equilibrium.theta * (0.5 * std::numbers::inv_pi));
    const Real3 jump = load_turned(at, right.velocity, axis) - load_turned(at, left.velocity, axis);
    const Real3 stress =
        -(at(diffusion.stress_time) * pressure) * Real3{2 * along - (2 / equilibrium.dof) * (along + strain),
                                                        velocity_slope(1 - axis) + shear, velocity_slope(2)} -
        crossing * Real3{2 * jump.x, jump.y, jump.z};
    const Real heat =
        (-1 / face.mass) * ((equilibrium.dof + 2) * at(diffusion.heat_time) * pressure *
                                slope([](const Moments& edge) -> const Pack& { return edge.temperature; }) +
                            (equilibrium.dof + 1) * crossing * (at(right.temperature) - at(left.temperature)));
    sum.add(1, {0, stress, fma(2, dot(stress, equilibrium.u), heat)});

    const Real factor = face.dt / face.spacing * at(gas.scale);
    store_sums(at, flux, axis, {factor * sum.density, factor * sum.flow, factor * sum.energy});
  }
}

}  // namespace runs

using runs::halves, runs::complete;

void update(const FluidRows& rows, int axis, std::size_t fluids, const Pack* before, const Pack* after, Pack* cell) {
  const int carried = carried_size(rows), size = rows.size(), first_slope = rows.slopes(0), own = rows.slopes(axis);
  for (std::size_t fluid = 0; fluid < fluids; ++fluid, before += carried, after += carried, cell += size) {
    for (Slice at; at; ++at) {
      for (int k = 0; k < conserved_size; ++k) at.set(cell[k], at(cell[k]) + (at(before[k]) - at(after[k])));
      for (int k = conserved_size; k < carried; ++k)
        at.set(cell[k < first_slope ? k : k - first_slope + own], at(after[k]));
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(halves);
HWY_EXPORT(complete);
HWY_EXPORT(update);

bool stream_halves(const GasFace& gas, const TransportRates& rates) { return HWY_DYNAMIC_DISPATCH(halves)(gas, rates); }

void complete_flux(const GasFace& gas, const CellRecord& below) { HWY_DYNAMIC_DISPATCH(complete)(gas, below); }

void update_rows(const FluidRows& rows, int axis, std::size_t fluids, const Pack* before, const Pack* after,
                 Pack* cell) {
  HWY_DYNAMIC_DISPATCH(update)(rows, axis, fluids, before, after, cell);
}

}  // namespace skp
#endif
