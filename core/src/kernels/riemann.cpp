#include "kernels/riemann.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/riemann.cpp"
#include <hwy/foreach_target.h>

#include "kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

inline constexpr double tiny = 1e-150;

inline double adiabatic_index(const Species& species) { return 1 + 2.0 / species.grid.dof(); }

/// Friction holds a pair from a few collisions in a step. The field holds opposite charges once a cell is wider than
/// the Debye length, and a species then takes of the others as much as its own part of the charge of its sign.
void hold_together(const Plasma& plasma, std::span<const Moments> cell, std::span<const Pack> friction, double dt,
                   double spacing, bool shielded, const Mixtures& mixtures) {
  const int count = plasma.species_count();
  const double span = shielded ? spacing / (plasma.debye_length * plasma.gyroradius) : 0;
  for (Slice at; at; ++at) {
    Real shielding{}, positive = tiny, negative = tiny;
    for (int s = 0; s < count; ++s) {
      const double charge = plasma.species[s].charge;
      shielding += span * span * charge * charge * at(cell[s].density) / at(cell[s].temperature);
      (charge > 0 ? positive : negative) += std::abs(charge) * at(cell[s].density);
    }
    const Real by_field = 1 - 1 / fma(shielding, shielding / 16, 1);
    for (int a = 0; a < count; ++a) {
      const double charge = plasma.species[a].charge;
      const Real part = by_field * std::abs(charge) * at(cell[a].density) / (charge > 0 ? positive : negative);
      Real loose = 1;
      for (int r = 0; r < count; ++r) {
        Real free = 1;
        if (!friction.empty() && r != a) {
          const Real z = dt * (at(friction[a * count + r]) + at(friction[r * count + a]));
          free = 12 / fma(z, z, 12);
        }
        loose = min(loose, free);
        at.set(mixtures.share[a * count + r],
               r == a ? 1 : max(1 - free, charge * plasma.species[r].charge < 0 ? part : 0));
      }
      at.set(mixtures.loose[a], loose);
    }
  }
}

/// Mass density, velocity along the axis, and pressure.
struct Gas {
  Real density, velocity, pressure;
};

/// The sum of `share(r)` of each species `of(r)`.
template <class Share, class Of>
HWY_INLINE Gas mixture(Slice at, const Plasma& plasma, int axis, Share&& share, Of&& of) {
  Gas sum{tiny, 0, tiny};
  for (int r = 0; r < plasma.species_count(); ++r) {
    const Moments& one = of(r);
    const Real n = share(r) * at(one.density), mass = plasma.species[r].mass * n;
    sum = {sum.density + mass, fma(mass, at(one.velocity[axis]), sum.velocity),
           fma(n, at(one.temperature), sum.pressure)};
  }
  return {sum.density, sum.velocity / sum.density, sum.pressure};
}

/// Half the monotonized central slope, from the values in three cells.
HWY_INLINE Real half_slope(const Real3& values) {
  const Real behind = values.y - values.x, ahead = values.z - values.y;
  return where(behind * ahead > 0, copy_sign(min(min(abs(behind), abs(ahead)), 0.25 * abs(behind + ahead)), ahead), 0);
}

/// The mixture's two sound waves are limited each by itself, which leaves far smaller ripples behind a shock than
/// limiting velocity and pressure. The species' share of the pressure, its entropy and its slip ride on them.
void find_edges(const Plasma& plasma, int axis, double dt_over_dx, const std::array<std::span<const Moments>, 3>& cells,
                const Mixtures& mixtures, std::span<Edges> edges) {
  const int count = plasma.species_count();
  for (int s = 0; s < count; ++s) {
    const double index = adiabatic_index(plasma.species[s]);
    const Moments &below = cells[0][s], &centre = cells[1][s], &above = cells[2][s];
    for (Slice at; at; ++at) {
      std::array<Gas, 3> gas;
      for (int k = 0; k < 3; ++k) {
        gas[k] = mixture(
            at, plasma, axis, [&](int r) HWY_ATTR { return at(mixtures.share[s * count + r]); },
            [&](int r) -> const Moments& { return cells[k][r]; });
      }
      const Real3 flow{gas[0].velocity, gas[1].velocity, gas[2].velocity};
      const Real3 total{gas[0].pressure, gas[1].pressure, gas[2].pressure};
      const Real impedance = sqrt(index * total.y * gas[1].density);
      const Real forward = half_slope(total + impedance * flow), backward = half_slope(total - impedance * flow);
      const Real total_half = 0.5 * (forward + backward), flow_half = 0.5 * (forward - backward) / impedance;

      const Real3 t{at(below.temperature), at(centre.temperature), at(above.temperature)};
      const Real3 p{at(below.density) * t.x, at(centre.density) * t.y, at(above.density) * t.z};
      const Real3 part{p.x / total.x, p.y / total.y, p.z / total.z};
      const Real warming = (index - 1) / index * t.y / total.y;
      const Real p_half = fma(part.y, total_half, total.y * half_slope(part));
      const Real t_half = fma(warming, total_half, half_slope(t - warming * total));
      const auto velocity = [&](int k) HWY_ATTR {
        return Real3{at(below.velocity[k]), at(centre.velocity[k]), at(above.velocity[k])};
      };
      const Real u = at(centre.velocity[axis]), u_half = flow_half + half_slope(velocity(axis) - flow);

      const Real dp = -dt_over_dx * fma(u, p_half, index * p.y * u_half);
      const Real dt = -dt_over_dx * fma(u, t_half, (index - 1) * t.y * u_half);
      // A cell whose edge would all but empty stays uniform. So does one whose density would more than double there.
      const Test sloped = (dp - abs(p_half) > -0.99 * p.y) & (dt - abs(t_half) > -0.99 * t.y) &
                          ((p.y + dp - p_half) * t.y < 2 * p.y * (t.y + dt - t_half)) &
                          ((p.y + dp + p_half) * t.y < 2 * p.y * (t.y + dt + t_half));
      for (const double side : {-1.0, 1.0}) {
        Moments& edge = side < 0 ? edges[s].lower : edges[s].upper;
        const auto moved = [&](Real value, Real half, Real change)
                               HWY_ATTR { return value + where(sloped, fma(side, half, change), 0); };
        at.set(edge.temperature, moved(t.y, t_half, dt));
        at.set(edge.density, moved(p.y, p_half, dp) / moved(t.y, t_half, dt));
        for (int k = 0; k < 3; ++k) {
          const Real half = k == axis ? u_half : half_slope(velocity(k));
          const Real push = k == axis ? p_half / (plasma.species[s].mass * at(centre.density)) : 0;
          at.set(edge.velocity[k], moved(at(centre.velocity[k]), half, -dt_over_dx * fma(u, half, push)));
        }
      }
    }
  }
}

/// What the waves between two gases leave at the face.
struct Meeting {
  Real pressure, velocity, jump;
};

/// Two shocks, whose speed exceeds that of sound by (γ + 1) / 2 of the velocity that each takes away (Dukowicz). For
/// weak waves this is the exact acoustic solution.
HWY_INLINE Meeting solve_waves(double index, const Gas& left, const Gas& right) {
  const Real p_l = left.pressure, p_r = right.pressure, closing = left.velocity - right.velocity;
  const Real c_l = sqrt(index * p_l / left.density), c_r = sqrt(index * p_r / right.density);
  const Real excess = 0.25 * (index + 1) * max(closing, 0);
  const Real w_l = left.density * (c_l + excess), w_r = right.density * (c_r + excess), inverse = 1 / (w_l + w_r);
  const Real u = inverse * (w_l * left.velocity + w_r * right.velocity + (p_l - p_r));
  const Real linear = inverse * (w_r * p_l + w_l * p_r + w_l * w_r * closing);
  const Real p = max(linear, 0.01 * min(p_l, p_r));  // Such an expansion counts as a vacuum in `jump`.
  const Real highest = max(p, max(p_l, p_r)), lowest = min(p, min(p_l, p_r));

  // The face is behind the upstream wave, or ahead of it if the flow is supersonic, or within its fan.
  const Test from_left = u > 0;
  const Real sense = where(from_left, 1, -1), p_up = where(from_left, p_l, p_r), c_up = where(from_left, c_l, c_r);
  const Real u_up = where(from_left, left.velocity, right.velocity);
  const Real head = sense * u_up - c_up * sqrt(1 + (index + 1) / (2 * index) * max(p / p_up - 1, 0));
  const Real spread = where(p < p_up, 0.5 * (index + 1) * sense * (u - u_up), 0);
  const Real behind = where(head >= 0, 0, where(head + spread <= 0, 1, -head / spread));
  return {fma(behind, p - p_up, p_up), fma(behind, u - u_up, u_up), (highest - lowest) / (highest + lowest)};
}

void solve_riemann(const Plasma& plasma, int axis, const Side& left, const Side& right, std::span<Moments> face,
                   std::span<Pack> jump) {
  const int count = plasma.species_count();
  for (int s = 0; s < count; ++s) {
    const Species& species = plasma.species[s];
    const double index = adiabatic_index(species), least_ratio = (index - 1) / (index + 1);
    const double resolved = 0.01 * species.mass * species.grid.axis(0).length() * species.grid.axis(0).length();
    const Moments &own_l = left.edges[s].upper, &own_r = right.edges[s].lower;
    for (Slice at; at; ++at) {
      const auto share = [&](int r) HWY_ATTR {
        return 0.5 * (at(left.mixtures.share[s * count + r]) + at(right.mixtures.share[s * count + r]));
      };
      const Gas l = mixture(at, plasma, axis, share, [&](int r) -> const Moments& { return left.edges[r].upper; });
      const Gas r = mixture(at, plasma, axis, share, [&](int k) -> const Moments& { return right.edges[k].lower; });
      const Meeting meeting = solve_waves(index, l, r);
      const Real slip_l = at(own_l.velocity[axis]) - l.velocity, slip_r = at(own_r.velocity[axis]) - r.velocity;
      // The slip's own waves all come from one side once the flow is faster than this species' sound.
      const Real sound = sqrt(0.5 * index / species.mass * (at(own_l.temperature) + at(own_r.temperature)));
      const Real mach = min(max(meeting.velocity / sound, -1), 1), half_jump = 0.5 * (slip_l - slip_r);
      const Real slip = fma(mach, half_jump, 0.5 * (slip_l + slip_r));

      // The species comes from upstream. Below this Mach number the two sides mix, so that the sign of round-off does
      // not pick one; and their temperatures mix, so that a thin side never gives away the density of a thick one.
      constexpr double at_rest = 1e-4;
      const Real loose = 0.5 * (at(left.mixtures.loose[s]) + at(right.mixtures.loose[s]));
      const Real carrier = fma(loose, slip, meeting.velocity), p = meeting.pressure;
      const Real side = 0.5 * carrier / sqrt(fma(carrier, carrier, at_rest * at_rest * p / max(l.density, r.density)));
      const Real of_left = 0.5 + side, of_right = 0.5 - side;
      // Hugoniot's relation, which is isentropic to third order.
      const auto warmed = [&](const Moments& own, const Gas& gas) HWY_ATTR {
        return at(own.temperature) * p * fma(least_ratio, p, gas.pressure) /
               (gas.pressure * fma(least_ratio, gas.pressure, p));
      };
      const auto part = [&](const Moments& own, const Gas& gas)
                            HWY_ATTR { return at(own.density) * at(own.temperature) / gas.pressure; };
      const Real common = of_left * warmed(own_l, l) + of_right * warmed(own_r, r);
      // A jump in the slip sends out the species' own sound, without which a plasma oscillation would grow.
      const Real pressed = min(max(loose * (1 - abs(mach)) * index * half_jump / sound, -0.5), 0.5);
      const Real temperature = common * fma((index - 1) / index, pressed, 1);
      const Real own_pressure = p * (of_left * part(own_l, l) + of_right * part(own_r, r)) * (1 + pressed);

      const Test filled = min(at(own_l.density), at(own_r.density)) > 0;
      at.set(jump[s], where(filled, meeting.jump, 1));
      at.set(face[s].density, where(filled, own_pressure / temperature, 0));
      at.set(face[s].temperature, where(filled, temperature, resolved));
      for (int k = 0; k < 3; ++k) {
        const Real v =
            k == axis ? meeting.velocity + slip : of_left * at(own_l.velocity[k]) + of_right * at(own_r.velocity[k]);
        at.set(face[s].velocity[k], where(filled, v, 0));
      }
    }
  }
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(hold_together);
HWY_EXPORT(find_edges);
HWY_EXPORT(solve_riemann);

void find_mixtures(const Plasma& plasma, std::span<const Moments> cell, std::span<const Pack> friction, double dt,
                   double spacing, bool shielded, const Mixtures& mixtures) {
  HWY_DYNAMIC_DISPATCH(hold_together)(plasma, cell, friction, dt, spacing, shielded, mixtures);
}

void extrapolate(const Plasma& plasma, int axis, double dt_over_dx,
                 const std::array<std::span<const Moments>, 3>& cells, const Mixtures& mixtures,
                 std::span<Edges> edges) {
  HWY_DYNAMIC_DISPATCH(find_edges)(plasma, axis, dt_over_dx, cells, mixtures, edges);
}

void meet(const Plasma& plasma, int axis, const Side& left, const Side& right, std::span<Moments> face,
          std::span<Pack> jump) {
  HWY_DYNAMIC_DISPATCH(solve_riemann)(plasma, axis, left, right, face, jump);
}

}  // namespace skp
#endif
