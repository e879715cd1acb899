#include "diagnostics/transport_moments.hpp"

#include <algorithm>

namespace skp {
namespace {

constexpr std::array<std::array<int, 2>, 6> pairs{{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

/// At each point of the grid, the components that have no grid are taken as an isotropic Gaussian. That matters only
/// for the stress among two of them, and the heat flux along them.
TransportMoments integrate(const Species& species, const Moments& moments, std::span<const Pack> f) {
  const VelocityGrid& grid = species.grid;
  const int reduced = grid.dof() - grid.axes();
  const Pack least = 1e-12 * moments.density / (grid.cell_volume() * grid.points());
  TransportMoments sums;
  for (int k = 0; k < grid.points(); ++k) {
    Vector c{}, flow{};  // the mean of c at this point, and that times f
    Pack on_grids = 0, across = reduced > 0 ? grid.reduced_energy(f)[k] : 0, drift = 0;
    for (int i = 0; i < grid.axes(); ++i) {
      c[i] = grid.velocity(i)[k] - moments.velocity[i];
      flow[i] = c[i] * f[k];
      on_grids += square(c[i]);
    }
    for (int i = grid.axes(); i < grid.dof(); ++i) {
      const Pack &u = moments.velocity[i], &momentum = grid.reduced_momentum(f, i)[k];
      flow[i] = momentum - u * f[k];
      c[i] = where(f[k] > least, flow[i] / f[k], 0);
      across -= u * (momentum + flow[i]);
      drift += c[i] * flow[i];
    }
    const Pack spread = reduced > 0 ? (across - drift) * (1.0 / reduced) : 0;  // f times the variance of each
    for (std::size_t n = 0; n < pairs.size(); ++n) {
      const auto [i, j] = pairs[n];
      if (j < grid.dof()) sums.stress[n] += i == j && i >= grid.axes() ? c[i] * flow[j] + spread : c[i] * flow[j];
    }
    for (int i = 0; i < grid.dof(); ++i)
      sums.heat_flux[i] += flow[i] * on_grids + c[i] * (i < grid.axes() ? across : across + 2 * spread);
  }
  const Pack scale = where(moments.density > 0, species.mass * grid.cell_volume(), 0);
  for (Pack& value : sums.stress) value *= scale;
  for (Pack& value : sums.heat_flux) value *= 0.5 * scale;
  return sums;
}

/// Transport feeds a deviation from equilibrium in kicks of s dt, between which it decays at ν. With z = ν dt, and ζ
/// the same for the last step, it is stored as (s / ν) (e^(−ζ/2) (z/2) / sinh(z/2) + ζ) where it should be s / ν. Of
/// that, the view has e^(−ζ/2). This is the share that it lacks: of second order in z, and all of it in a fluid.
Pack missing_share(const Pack& frequency, const Instant& instant) {
  const Pack z = frequency * instant.full_dt, zeta = frequency * instant.last_dt, left = exp(-0.5 * zeta);
  const Pack steady = where(z > 1e-8, z * exp(-0.5 * z) / -expm1(-z), 1);
  return 1 / (left * steady + zeta) - left;
}

TransportMoments of_distribution(const BatchView& view, int point, int s, Pack* stored) {
  const Physics& physics = *view.member.physics[point];
  const Species& species = physics.plasma.species[s];
  const Moments& moments = view.points.moments(point)[s];
  TransportMoments result = integrate(species, moments, distribution_of(species, view.distribution[point]));
  if (!physics.collisions || view.instant.last_dt == 0) return result;

  const Distribution f = distribution_of(species, stored);
  Moments before;
  to_moments(species, conserved_moments(species.grid, f), 0, before);
  const Mask usable = (moments.density > 0) & (before.density > 0) & (before.temperature > 0);
  before.density = where(usable, before.density, 0);
  before.temperature = where(usable, before.temperature, moments.temperature);
  for (int i = 0; i < 3; ++i) before.velocity[i] = where(usable, before.velocity[i], moments.velocity[i]);
  Scratch scratch(view.worker.workspace);
  const Distribution equilibrium = scratch.take(f.size());
  maxwellian(species, before, equilibrium, view.worker.workspace);
  // Against a background, a force sustains a stress of its own, which the view has. What has decayed since is the
  // kick's.
  const bool sustained = physics.collisions->has_background();
  const TransportMoments kicked = integrate(species, before, f),
                         resting = sustained ? result : integrate(species, before, equilibrium);

  const TransportRates rates = physics.collisions->transport_rates();
  const Pack& frequency = view.step.frequencies(point)[s];
  const auto share = [&](double rate) {
    const Pack decayed = sustained ? -expm1(-0.5 * rate * frequency * view.instant.last_dt) : 1;
    return where(decayed > 1e-8, missing_share(rate * frequency, view.instant) / decayed, 0);
  };
  const Pack of_stress = share(rates.stress), of_heat = share(rates.heat_flux);
  for (std::size_t n = 0; n < pairs.size(); ++n)
    result.stress[n] += where(usable, of_stress * (kicked.stress[n] - resting.stress[n]), 0);
  for (int i = 0; i < 3; ++i)
    result.heat_flux[i] += where(usable, of_heat * (kicked.heat_flux[i] - resting.heat_flux[i]), 0);
  return result;
}

TransportMoments of_fluid(const BatchView& view, int point, int s, const FluidRows& rows, const Pack* gas) {
  const Physics& physics = *view.member.physics[point];
  const Species& species = physics.plasma.species[s];
  const int dof = species.grid.dof();
  const auto slope = [&](int axis, int of) {
    return axis < rows.dimensions ? gas[s * rows.size() + rows.slopes(axis) + of] : 0;
  };
  const Pack pressure = view.points.moments(point)[s].density * view.points.moments(point)[s].temperature;
  const Pack over_frequency = where(view.step.frequencies(point)[s] > 0, pressure / view.step.frequencies(point)[s], 0);
  const TransportRates rates = physics.collisions->transport_rates();
  const Pack viscosity = over_frequency / rates.stress, divergence = slope(0, 0) + slope(1, 1);
  TransportMoments result;
  for (std::size_t n = 0; n < pairs.size(); ++n) {
    const auto [i, j] = pairs[n];
    if (j >= dof) continue;
    result.stress[n] = -viscosity * (slope(i, j) + slope(j, i));
    if (i == j) result.stress[n] += pressure + viscosity * (2.0 / dof) * divergence;
  }
  for (int i = 0; i < dof; ++i)
    result.heat_flux[i] = -(dof + 2) / (2 * species.mass * rates.heat_flux) * over_frequency * slope(i, 3);
  if (view.sourced.first == nullptr) return result;

  // Sources feed a stress and a heat flux too, which also last for a collision time.
  const Distribution f = distribution_of(species, view.sourced[point]);
  const Moments after = moments_of(species, f);
  Scratch scratch(view.worker.workspace);
  const Distribution equilibrium = scratch.take(f.size());
  maxwellian(species, after, equilibrium, view.worker.workspace);
  const TransportMoments fed = integrate(species, after, f), resting = integrate(species, after, equilibrium);
  const Pack share = over_frequency / (0.5 * view.instant.last_dt * max(pressure, 1e-300));
  for (std::size_t n = 0; n < pairs.size(); ++n)
    result.stress[n] += share / rates.stress * (fed.stress[n] - resting.stress[n]);
  for (int i = 0; i < 3; ++i)
    result.heat_flux[i] += share / rates.heat_flux * (fed.heat_flux[i] - resting.heat_flux[i]);
  return result;
}

}  // namespace

TransportMoments transport_moments(const BatchView& view, int point, int s, Pack* stored, const FluidRows& rows,
                                   const Pack* gas) {
  const Mask kinetic = view.kinetic(s);
  TransportMoments result = gas != nullptr && !all(kinetic) ? of_fluid(view, point, s, rows, gas) : TransportMoments{};
  if (stored == nullptr || !any(kinetic)) return result;
  const TransportMoments of_f = of_distribution(view, point, s, stored);
  for (std::size_t n = 0; n < pairs.size(); ++n) result.stress[n] = where(kinetic, of_f.stress[n], result.stress[n]);
  for (int i = 0; i < 3; ++i) result.heat_flux[i] = where(kinetic, of_f.heat_flux[i], result.heat_flux[i]);
  return result;
}

}  // namespace skp
