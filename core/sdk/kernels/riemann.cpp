#include "sdk/kernels/riemann.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/riemann.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/run-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {
namespace runs {

inline constexpr double tiny = 1e-150;

inline double adiabatic_index(const Species& species) { return 1 + 2.0 / species.grid.dof(); }

/// Friction holds a pair from a few collisions in a step. The field holds opposite charges once a cell is wider than
/// the Debye length, and a species then takes of the others as much as its own part of the charge of its sign.
void hold_together(const CellRun& cells, bool with_friction, bool shielded) {
  const auto& [plasma, axis, dt, run, below, own_cell, above] = cells;
  const std::span<const Moments> cell = own_cell.moments;
  const std::span<const Pack> friction = own_cell.friction;
  const int count = plasma.species_count();
  const double span = shielded ? plasma.mesh.axis[axis].spacing() / (plasma.debye_length * plasma.gyroradius) : 0;
  for (Slice at(run); at; ++at) {
    Real mobility{}, spread = tiny, positive = tiny, negative = tiny;
    for (int s = 0; s < count; ++s) {
      const double charge = plasma.species[s].charge;
      const Real own = charge * charge / plasma.species[s].mass * at(cell[s].density);
      mobility += own;
      spread += own * at(cell[s].temperature) * (1 / plasma.species[s].mass);
      positive += std::max(charge, 0.0) * at(cell[s].density);
      negative -= std::min(charge, 0.0) * at(cell[s].density);
    }
    // It starts only once the faces shield the charge too, by the Debye length of the most mobile species.
    const Real excess = max(0.5 * span * span * mobility * mobility / spread - 1, 0);
    const Real by_field = 1 - 1 / fma(excess, excess, 1);
    for (int a = 0; a < count; ++a) {
      const double charge = plasma.species[a].charge;
      const Real part = by_field * std::abs(charge) * at(cell[a].density) / (charge > 0 ? positive : negative);
      Real loose = 1;
      for (int r = 0; r < count; ++r) {
        Real free = 1;
        if (with_friction && r != a) {
          const Real z = dt * (at(friction[a * count + r]) + at(friction[r * count + a]));
          free = 12 / fma(z, z, 12);
        }
        loose = min(loose, free);
        at.set(own_cell.share[a * count + r],
               r == a ? 1 : max(1 - free, charge * plasma.species[r].charge < 0 ? part : 0));
      }
      at.set(own_cell.loose[a], loose);
    }
  }
}

/// Mass density, velocity along the axis, and pressure.
struct Gas {
  Real density, velocity, pressure;
};

/// The sum of `share(r)` of each species `of(r)`.
template <class Share, class Of>
HWY_INLINE Gas mixture(const Slice& at, const Plasma& plasma, int axis, Share&& share, Of&& of) {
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
[[gnu::flatten]] void find_edges(const CellRun& job) {
  const Plasma& plasma = job.plasma;
  const int axis = job.axis;
  const Run run = job.run;
  const double dt_over_dx = job.dt / plasma.mesh.axis[axis].spacing();
  const std::array<const Moments*, 3> cells{job.below.moments.data(), job.cell.moments.data(),
                                            job.above.moments.data()};
  const std::span<const Pack> shares = job.cell.share;
  const std::span<Edges> edges = job.cell.edges;
  const int count = plasma.species_count();
  for (int s = 0; s < count; ++s) {
    const double index = adiabatic_index(plasma.species[s]);
    const Moments &below = cells[0][s], &centre = cells[1][s], &above = cells[2][s];
    for (Slice at(run); at; ++at) {
      const auto mixture_in = [&](int k) HWY_ATTR {
        return mixture(
            at, plasma, axis, [&](int r) HWY_ATTR { return at(shares[s * count + r]); },
            [&](int r) -> const Moments& { return cells[k][r]; });
      };
      const std::array gas{mixture_in(0), mixture_in(1), mixture_in(2)};
      const Real3 flow{gas[0].velocity, gas[1].velocity, gas[2].velocity};
      const Real3 total{gas[0].pressure, gas[1].pressure, gas[2].pressure};
      const Real impedance = sqrt(index * total.y * gas[1].density);
      const Real forward = half_slope(total + impedance * flow), backward = half_slope(total - impedance * flow);
      const Real total_half = 0.5 * (forward + backward), flow_half = 0.5 * (forward - backward) / impedance;

      const Real3 t{at(below.temperature), at(centre.temperature), at(above.temperature)};
      const Real3 p{at(below.density) * t.x, at(centre.density) * t.y, at(above.density) * t.z};
      const Real per_total = 1 / total.y;
      const Real3 part{p.x / total.x, p.y * per_total, p.z / total.z};
      const Real warming = (index - 1) / index * t.y * per_total;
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
      const auto spread = [&](Pack& low, Pack& high, Real value, Real half, Real change) HWY_ATTR {
        const Real middle = value + where(sloped, change, 0), kept = where(sloped, half, 0);
        at.set(low, middle - kept);
        at.set(high, middle + kept);
      };
      Moments &lower = edges[s].lower, &upper = edges[s].upper;
      spread(lower.temperature, upper.temperature, t.y, t_half, dt);
      spread(lower.density, upper.density, p.y, p_half, dp);
      for (Moments* edge : {&lower, &upper}) at.set(edge->density, at(edge->density) / at(edge->temperature));
      const Real push = p_half / (plasma.species[s].mass * at(centre.density));
      spread(lower.velocity[axis], upper.velocity[axis], u, u_half, -dt_over_dx * fma(u, u_half, push));
      for (const int k : {1 - axis, 2}) {
        const Real half = half_slope(velocity(k));
        spread(lower.velocity[k], upper.velocity[k], at(centre.velocity[k]), half, -dt_over_dx * u * half);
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
  const Real spread = where(p < p_up, 0.5 * (index + 1) * sense * (u - u_up), 0),
             jump = (highest - lowest) / (highest + lowest);
  const Test subsonic = sense * u_up + max(spread, 0) < c_up;
  if (all(subsonic)) return {p, u, jump};
  const Real head = sense * u_up - c_up * sqrt(1 + (index + 1) / (2 * index) * max(p / p_up - 1, 0));
  const Real tail = min(head + spread, sense * u);  // It does not pass the contact, so nothing crosses a mirror.
  const Real behind = where(head >= 0, 0, where(tail <= 0, 1, head / (head - tail)));
  return {where(subsonic, p, fma(behind, p - p_up, p_up)), where(subsonic, u, fma(behind, u - u_up, u_up)), jump};
}

/// One species at the edge of a cell, and the mixture that it moves with.
struct Part {
  Real density, velocity, temperature;
  Gas gas;

  HWY_INLINE Real slip() const { return velocity - gas.velocity; }
  /// Its temperature at that pressure by Hugoniot's relation, which is isentropic to third order, its part of that
  /// pressure, and its particles in a unit mass of the mixture.
  HWY_INLINE Real3 behind_wave(Real pressure, double index) const {
    const double least_ratio = (index - 1) / (index + 1);
    const Real ratio = pressure / gas.pressure, lower = least_ratio + ratio, inverse = 1 / (lower * gas.density);
    return {temperature * ratio * fma(least_ratio, ratio, 1) * (inverse * gas.density), density * temperature * ratio,
            density * (inverse * lower)};
  }
};

/// What the mixture's waves leave of one species at the face. `of_left` is the share that comes from that side.
struct Crossing {
  Real density, velocity, temperature, jump, of_left;
};

/// The field's impulse will bring the current at the face to the given one. This is about what that adds to the
/// velocity of a species whose q / m is 1.
HWY_INLINE Real coming_impulse(const Slice& at, const Plasma& plasma, int axis, const CellRecord& left,
                               const CellRecord& right, Real current) {
  Real lacking = 2 * current, mobility = tiny;
  for (int r = 0; r < plasma.species_count(); ++r) {
    const Species& species = plasma.species[r];
    const Moments &below = left.edges[r].upper, &above = right.edges[r].lower;
    const Real charge = species.charge * (at(below.density) + at(above.density));
    lacking -= 0.5 * charge * (at(below.velocity[axis]) + at(above.velocity[axis]));
    mobility += species.charge / species.mass * charge;
  }
  return lacking / mobility;
}

/// `pushed` is what the field will add to its velocity.
HWY_INLINE Crossing cross_face(double mass, double index, const Part& l, const Part& r, Real loose, Real pushed) {
  const Meeting meeting = solve_waves(index, l.gas, r.gas);
  const Real p = meeting.pressure, mean_pressure = 0.5 * (l.gas.pressure + r.gas.pressure);
  const Real per_sound = 1 / sqrt(0.5 * index / mass * (l.temperature + r.temperature));

  // A jump in the slip sends out the species' own sound, without which a plasma oscillation would grow. Those waves all
  // come from one side once the flow is faster than they are.
  const Real half_jump = 0.5 * (l.slip() - r.slip());
  const Real slip = fma(within(meeting.velocity * per_sound, -1, 1), half_jump, 0.5 * (l.slip() + r.slip()));
  const Real pressed = within(loose * index * half_jump * per_sound, -0.5, 0.5);

  // The species comes from upstream, as it will flow in the end, or its entropy would grow a zigzag. Below this Mach
  // number the two sides mix, so that the sign of round-off does not pick one; and their temperatures mix, so that a
  // thin side never gives away the density of a thick one.
  constexpr double at_rest = 1e-4;
  const Real carrier = fma(loose, slip + pushed, meeting.velocity);
  const Real side =
      0.5 * carrier / sqrt(fma(carrier, carrier, at_rest * at_rest * p / max(l.gas.density, r.gas.density)));
  const auto upstream = [&](Real left, Real right) HWY_ATTR { return fma(0.5 + side, left, (0.5 - side) * right); };
  const Real3 from_left = l.behind_wave(p, index), from_right = r.behind_wave(p, index);
  const Real temperature = upstream(from_left.x, from_right.x) * fma((index - 1) / index, pressed, 1);
  const Real own_pressure = upstream(from_left.y, from_right.y);
  Crossing crossing{own_pressure * (1 + pressed) / temperature, meeting.velocity + slip, temperature, meeting.jump,
                    0.5 + side};
  const Real closing = l.gas.velocity - r.gas.velocity;
  if (!any(closing * loose > 0)) return crossing;

  // A shock heats the ions, unless friction ties the electrons to them. What its waves add to the mean pressure is a
  // viscosity, which goes with the mass. And a species far faster than the shock is spared the streaming that spreads
  // it, which would only conduct heat, except at a vacuum.
  const Real mixture_sound = sqrt(2 * index * mean_pressure / (l.gas.density + r.gas.density));
  const Real shock = loose * within(1e3 * closing / mixture_sound, 0, 1);
  const Real of_mass = mass * upstream(from_left.z, from_right.z);
  const Real viscous = shock * (of_mass * p - own_pressure) * (p - mean_pressure) / (own_pressure * p);
  const Real spared = shock * within((0.98 - meeting.jump) * (1 / 0.08), 0, 1) * max(1 - mixture_sound * per_sound, 0);
  crossing.temperature *= where(shock > 0, within(1 + viscous, 0.2, 5), 1);
  crossing.jump *= where(shock > 0, 1 - spared, 1);
  return crossing;
}

[[gnu::flatten]] void solve_riemann(const FaceRun& job, bool has_current) {
  const Plasma& plasma = job.plasma;
  const int axis = job.axis, count = plasma.species_count();
  const Run run = job.run;
  const CellRecord left = job.left, right = job.right;
  const std::span<Moments> face = job.face.equilibria;
  const std::span<Pack> jump = job.face.jump;
  Pack &impulse = job.face.value[FaceRecord::coming_impulse], &current = job.face.value[FaceRecord::ampere_current];
  for (Slice at(run); at; ++at)
    at.set(impulse, has_current ? coming_impulse(at, plasma, axis, left, right, at(current)) : 0);
  for (int s = 0; s < count; ++s) {
    const Species& species = plasma.species[s];
    const double resolved = 0.01 * species.mass * species.grid.axis(0).length() * species.grid.axis(0).length();
    const double mass = species.mass, index = adiabatic_index(species), charge_to_mass = species.charge / mass;
    const Moments &own_l = left.edges[s].upper, &own_r = right.edges[s].lower;
    for (Slice at(run); at; ++at) {
      const auto share = [&](int r) HWY_ATTR {
        return 0.5 * (at(left.share[s * count + r]) + at(right.share[s * count + r]));
      };
      const Part l{at(own_l.density), at(own_l.velocity[axis]), at(own_l.temperature),
                   mixture(at, plasma, axis, share, [&](int k) -> const Moments& { return left.edges[k].upper; })};
      const Part r{at(own_r.density), at(own_r.velocity[axis]), at(own_r.temperature),
                   mixture(at, plasma, axis, share, [&](int k) -> const Moments& { return right.edges[k].lower; })};
      Real held = 0;
      for (int other = 0; other < count; ++other) held = other == s ? held : max(held, share(other));
      const Crossing crossing = cross_face(mass, index, l, r, 0.5 * (at(left.loose[s]) + at(right.loose[s])),
                                           charge_to_mass * held * at(impulse));

      const Test filled = min(l.density, r.density) > 0;
      at.set(jump[s], where(filled, crossing.jump, 1));
      at.set(face[s].density, where(filled, crossing.density, 0));
      at.set(face[s].temperature, where(filled, crossing.temperature, resolved));
      for (int k = 0; k < 3; ++k) {
        const Real carried =
            fma(crossing.of_left, at(own_l.velocity[k]) - at(own_r.velocity[k]), at(own_r.velocity[k]));
        at.set(face[s].velocity[k], where(filled, k == axis ? crossing.velocity : carried, 0));
      }
    }
  }
}

}  // namespace runs

using runs::hold_together, runs::find_edges, runs::solve_riemann;

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(hold_together);
HWY_EXPORT(find_edges);
HWY_EXPORT(solve_riemann);

void find_mixtures(const CellRun& cells, bool friction, bool shielded) {
  HWY_DYNAMIC_DISPATCH(hold_together)(cells, friction, shielded);
}

void extrapolate(const CellRun& cells) { HWY_DYNAMIC_DISPATCH(find_edges)(cells); }

void meet(const FaceRun& faces, bool has_current) { HWY_DYNAMIC_DISPATCH(solve_riemann)(faces, has_current); }

}  // namespace skp
#endif
