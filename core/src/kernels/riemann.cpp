#include "kernels/riemann.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/riemann.cpp"
#include <hwy/foreach_target.h>

#include "kernels/real-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {

inline double adiabatic_index(const Species& species) { return 1 + 2.0 / species.grid.dof(); }

/// Half the monotonized central slope.
HWY_INLINE Real half_slope(Real behind, Real ahead) {
  return where(behind * ahead > 0, copy_sign(min(min(abs(behind), abs(ahead)), 0.25 * abs(behind + ahead)), ahead), 0);
}

/// The two sound waves and the entropy are limited each by itself, which leaves far smaller ripples behind a shock than
/// limiting density, velocity and pressure.
void find_edges(const Species& species, int axis, double dt_over_dx, const Moments& below, const Moments& centre,
                const Moments& above, Edges& edges) {
  for (Slice at; at; ++at) {
    const auto gas = [&](const Moments& cell) HWY_ATTR {
      return Real3{at(cell.density), at(cell.velocity[axis]),
                   at(cell.density) * at(cell.temperature) * (1 / species.mass)};
    };
    const Real3 own = gas(centre), behind = own - gas(below), ahead = gas(above) - own;
    const Real n = own.x, u = own.y, p = own.z;
    const Real sound_squared = adiabatic_index(species) / species.mass * at(centre.temperature);
    const Real impedance = n * sqrt(sound_squared);
    const auto wave = [&](const Real3& mix) HWY_ATTR { return half_slope(dot(mix, behind), dot(mix, ahead)); };
    const Real forward = wave({0, impedance, 1}), backward = wave({0, -impedance, 1});
    const Real p_half = 0.5 * (forward + backward), u_half = 0.5 * (forward - backward) / impedance;
    const Real n_half = (wave({sound_squared, 0, -1}) + p_half) / sound_squared;

    const Real dn = -dt_over_dx * (u * n_half + n * u_half),
               dp = -dt_over_dx * (u * p_half + n * sound_squared * u_half);
    // A cell whose edge would all but empty stays uniform.
    const Test sloped = (dn - abs(n_half) > -0.99 * n) & (dp - abs(p_half) > -0.99 * p);
    const auto set = [&](Pack& lower, Pack& upper, Real value, Real half, Real change) HWY_ATTR {
      at.set(lower, value + where(sloped, change - half, 0));
      at.set(upper, value + where(sloped, change + half, 0));
    };
    set(edges.lower.density, edges.upper.density, n, n_half, dn);
    set(edges.lower.pressure, edges.upper.pressure, p, p_half, dp);
    for (int k = 0; k < 3; ++k) {
      const Real v = at(centre.velocity[k]);
      const Real half = k == axis ? u_half : half_slope(v - at(below.velocity[k]), at(above.velocity[k]) - v);
      set(edges.lower.velocity[k], edges.upper.velocity[k], v, half,
          -dt_over_dx * (k == axis ? u * half + p_half / n : u * half));
    }
  }
}

/// What the waves between two states leave at the face.
struct Meeting {
  Pack pressure;
  Pack velocity;
  Pack jump;
};

/// Two shocks, whose speed exceeds that of sound by (γ + 1) / 2 of the velocity that each takes away (Dukowicz). For
/// weak waves this is the exact acoustic solution.
void solve_waves(const Species& species, int axis, const Gas& left, const Gas& right, Meeting& meeting) {
  const double index = adiabatic_index(species);
  for (Slice at; at; ++at) {
    const Test filled = min(at(left.density), at(right.density)) > 0;
    const Real n_l = where(filled, at(left.density), 1), n_r = where(filled, at(right.density), 1);
    const Real p_l = where(filled, at(left.pressure), 1), p_r = where(filled, at(right.pressure), 1);
    const Real u_l = at(left.velocity[axis]), u_r = at(right.velocity[axis]), closing = u_l - u_r;
    const Real c_l = sqrt(index * p_l / n_l), c_r = sqrt(index * p_r / n_r);
    const Real excess = 0.25 * (index + 1) * max(closing, 0);
    const Real w_l = n_l * (c_l + excess), w_r = n_r * (c_r + excess), inverse = 1 / (w_l + w_r);
    const Real u = inverse * (w_l * u_l + w_r * u_r + (p_l - p_r));
    const Real linear = inverse * (w_r * p_l + w_l * p_r + w_l * w_r * closing);
    const Real p = max(linear, 0.01 * min(p_l, p_r));  // Such an expansion counts as a vacuum in `jump`.
    const Real highest = max(p, max(p_l, p_r)), lowest = min(p, min(p_l, p_r));
    at.set(meeting.jump, where(filled, (highest - lowest) / (highest + lowest), 1));

    // The face is behind the upstream wave, or ahead of it if the flow is supersonic, or within its fan.
    const Test from_left = u > 0;
    const Real sense = where(from_left, 1, -1), p_up = where(from_left, p_l, p_r), u_up = where(from_left, u_l, u_r);
    const Real c_up = where(from_left, c_l, c_r);
    const Real head = sense * u_up - c_up * sqrt(1 + (index + 1) / (2 * index) * max(p / p_up - 1, 0));
    const Real spread = where(p < p_up, 0.5 * (index + 1) * sense * (u - u_up), 0);
    const Real behind = where(head >= 0, 0, where(head + spread <= 0, 1, -head / spread));
    at.set(meeting.pressure, fma(behind, p - p_up, p_up));
    at.set(meeting.velocity, fma(behind, u - u_up, u_up));
  }
}

/// The gas comes from upstream.
void carry_across(const Species& species, int axis, const Gas& left, const Gas& right, const Meeting& meeting,
                  Moments& face) {
  const double index = adiabatic_index(species), least_ratio = (index - 1) / (index + 1);
  const double resolved = 0.01 * species.grid.axis(0).length() * species.grid.axis(0).length();
  for (Slice at; at; ++at) {
    const Test filled = min(at(left.density), at(right.density)) > 0;
    const Real p = at(meeting.pressure);
    // Hugoniot's relation, which is isentropic to third order.
    const auto compressed = [&](const Gas& gas) HWY_ATTR {
      return at(gas.density) * fma(least_ratio, at(gas.pressure), p) / fma(least_ratio, p, at(gas.pressure));
    };
    const Real n_l = compressed(left), n_r = compressed(right), u = at(meeting.velocity);
    // Below this Mach number the two sides mix, so that the sign of round-off does not pick one.
    constexpr double at_rest = 1e-4;
    const Real slow = at_rest * at_rest * p / max(n_l, n_r);
    const Real side = where(filled, 0.5 * u / sqrt(fma(u, u, slow)), 0), of_left = 0.5 + side, of_right = 0.5 - side;
    // Their volumes mix, so that a thin gas never gives away the density of a thick one.
    const Real n = n_l * n_r / (of_left * n_r + of_right * n_l);
    at.set(face.density, where(filled, n, 0));
    at.set(face.temperature, species.mass * where(filled, p / n, resolved));
    for (int k = 0; k < 3; ++k) {
      const Real v =
          k == axis ? at(meeting.velocity) : of_left * at(left.velocity[k]) + of_right * at(right.velocity[k]);
      at.set(face.velocity[k], where(filled, v, 0));
    }
  }
}

void solve_riemann(const Species& species, int axis, const Gas& left, const Gas& right, Moments& face, Pack& jump) {
  Meeting meeting;
  solve_waves(species, axis, left, right, meeting);
  carry_across(species, axis, left, right, meeting, face);
  jump = meeting.jump;
}

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(find_edges);
HWY_EXPORT(solve_riemann);

void extrapolate(const Species& species, int axis, double dt_over_dx, const Moments& below, const Moments& centre,
                 const Moments& above, Edges& edges) {
  HWY_DYNAMIC_DISPATCH(find_edges)(species, axis, dt_over_dx, below, centre, above, edges);
}

Pack meet(const Species& species, int axis, const Gas& left, const Gas& right, Moments& face) {
  Pack jump;
  HWY_DYNAMIC_DISPATCH(solve_riemann)(species, axis, left, right, face, jump);
  return jump;
}

}  // namespace skp
#endif
