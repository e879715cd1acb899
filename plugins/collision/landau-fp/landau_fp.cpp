// The Fokker–Planck–Landau operator, in the form of Rosenbluth, MacDonald and Judd:
//
//     ∂f_a/∂t = Σ_b Γ_ab / (2 m_a²) ∇·(∇∇G_b ∇f_a − (m_a / m_b) f_a ∇∇²G_b),        G_b = ∫ |v − w| f_b(w) dw.
//
// Each f is a Maxwellian M and a deviation with no mass, momentum or energy. What Maxwellians do is known in closed
// form, at any ratio of masses, so only the deviations go on the grids. Nothing is linearized.
#include <numbers>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>
#include <sstream>

#include "cell.hpp"

namespace {

using skp::Distribution;
using skp::Moments;
using skp::Pack;

/// A species as a Maxwellian and a deviation. If the grid is too narrow for the Maxwellian of f, it takes a colder one,
/// and the deviation holds the rest of the temperature.
struct Parts {
  Moments moments;
  Pack rest;
  Distribution bell, deviation;
};

/// The closed forms know nothing of the grid's ends. At so many thermal speeds they are right to a few parts in a
/// thousand.
constexpr double least_room = 4.2;

/// f becomes the deviation. An empty cell has no Maxwellian.
Parts split(const skp::Species& species, const Moments& given, Distribution f, skp::Scratch& scratch,
            skp::Workspace& workspace) {
  const Moments own = skp::moments_of(species, f);
  const skp::Mask filled = (given.density > 0) & (own.density > 0) & (own.temperature > 0);
  Moments moments{where(filled, own.density, 0), {}, where(filled, own.temperature, given.temperature)};
  Pack room = HUGE_VAL;
  for (int axis = 0; axis < 3; ++axis) {
    const Pack& u = moments.velocity[axis] = where(filled, own.velocity[axis], given.velocity[axis]);
    room = min(room, min(u - species.grid.axis(axis).lower, species.grid.axis(axis).upper - u));
  }
  const Pack speed = max(room / least_room, landau::Lattice::of(species.grid).widest_step());
  const Pack rest = max(moments.temperature - species.mass * square(speed), 0);
  moments.temperature -= rest;
  const Distribution bell = scratch.take(f.size());
  skp::maxwellian(species, moments, bell, workspace);
  for (std::size_t k = 0; k < f.size(); ++k) f[k] -= bell[k];
  return {moments, rest, bell, f};
}

/// −∫ f log f, up to a constant, is that of the Maxwellian less the distance of f from it.
Pack entropy_of_bell(const Parts& parts) {
  const Moments& bell = parts.moments;
  return where(bell.density > 0, 1.5 * bell.density * (log(bell.temperature) + parts.rest / bell.temperature), 0);
}

/// ∫ f log(f / M) − δ. Below a millionth of the peak, the ripples of the differences exceed M, and would count for more
/// than a small deviation does. So both f and M are raised by that much.
Pack distance(const skp::Species& species, const Parts& parts) {
  const Pack variance = parts.moments.temperature * (2 * std::numbers::pi / species.mass);
  const Pack floor = 1e-6 * parts.moments.density / (variance * sqrt(variance));
  Pack sum = 0;
  for (std::size_t k = 0; k < parts.bell.size(); ++k) {
    const Pack base = abs(parts.bell[k]) + floor, raised = max(base + parts.deviation[k], 1e-10 * floor);
    sum += raised * log(raised / base) - parts.deviation[k];
  }
  return where(parts.moments.density > 0, sum * species.grid.cell_volume(), 0);
}

class LandauFp : public skp::BinaryCollisions {
 public:
  static constexpr const char* name = "landau-fp";

  static skp::Description describe() {
    return {
        "The Fokker-Planck-Landau operator for Coulomb collisions; implicit and conservative. Needs three velocity "
        "grids.",
        coulomb_parameters()};
  }

  LandauFp(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : BinaryCollisions(parameters, plasma, "coulomb") {
    for (const skp::Species& species : plasma.species) {
      if (species.grid.axes() < 3) return;  // skp refuses the case.
      for (int axis = 0; axis < 3; ++axis) {
        if (species.grid.axis(axis).length() >= 2 * least_room * landau::Lattice::of(species.grid).widest_step())
          continue;
        throw skp::Refusal("species." + species.name + ".v" + "xyz"[axis],
                           "collisions make f round, so landau-fp needs each grid to span at least nine of the "
                           "species' widest cells; give the three grids similar widths");
      }
    }
    setting_.emplace(plasma, *this);
  }

  bool supports(const skp::VelocityGrid& grid) const override { return grid.axes() == 3; }

  /// Friction depends on the shape of f, so the moments are not those of two Maxwellians.
  std::optional<skp::CollisionInvariants> declared_invariants() const override {
    return skp::CollisionInvariants{.target = !couples_species(), .positive = false};
  }

  /// Braginskii's viscosity 0.96 p / ν and heat conductivity 3.9 p / (m ν), for collisions within a species.
  skp::TransportRates transport_rates() const override {
    return {.stress = 1 / 0.96, .heat_flux = 2.5 / 3.9, .friction = true};
  }

  std::optional<std::string> unsuited_to(double collisions_per_step) const override {
    if (collisions_per_step < 1 || !couples_species() || plasma().mesh.cells() == 1) return {};
    std::ostringstream message;
    message.precision(3);
    message << "with " << collisions_per_step
            << " collisions in a step, transport takes the coefficients of a single species, "
            << "and lacks the thermal force; for those of landau-fp, divide the step by that number";
    return message.str();
  }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    const int count = plasma().species_count();
    skp::Scratch scratch(batch.workspace);
    const std::span<Parts> parts = scratch.take<Parts>(count);
    Pack before = 0, particles = 0, rest = 0;
    for (int s = 0; s < count; ++s) {
      parts[s] = split(plasma().species[s], batch.moments[s], batch.f[s], scratch, batch.workspace);
      before += entropy_of_bell(parts[s]) - distance(plasma().species[s], parts[s]);
      particles += parts[s].moments.density;
      rest += parts[s].rest;
    }
    for (int lane = 0; lane < batch.cells; ++lane) collide_lane(batch, lane, parts, dt);
    Pack most = 0, held = 0;
    for (int s = 0; s < count; ++s) {
      if (couples_species()) skp::maxwellian(plasma().species[s], parts[s].moments, parts[s].bell, batch.workspace);
      most += entropy_of_bell(parts[s]);
      held += distance(plasma().species[s], parts[s]);
    }

    // The differences have no H-theorem of their own. The distance is convex, so this share of the deviations restores
    // it.
    const skp::Mask falls = (most - held < before - 1e-13 * particles) & (most > before) & (rest <= 0);
    for (const Parts& one : parts) {
      const Pack share = where(falls & (one.moments.density > 0), (most - before) / held, 1);
      for (std::size_t k = 0; k < one.bell.size(); ++k) one.deviation[k] = one.bell[k] + share * one.deviation[k];
    }
  }

 private:
  /// Between species, the forces act throughout the step, and not before it. Else the current would lag by half of it.
  void collide_lane(const skp::CollisionBatch& batch, int lane, std::span<Parts> parts, double dt) const {
    skp::Scratch scratch(batch.workspace);
    const std::span<landau::Population> all = scratch.take<landau::Population>(parts.size());
    for (std::size_t s = 0; s < all.size(); ++s) {
      landau::Population& one = all[s] = {{parts[s].moments.density[lane], {}, parts[s].moments.temperature[lane]},
                                          scratch.take<double>(batch.f[s].size())};
      for (std::size_t k = 0; k < one.deviation.size(); ++k) one.deviation[k] = batch.f[s][k][lane];
      for (int axis = 0; axis < 3; ++axis) {
        one.gas.velocity[axis] = parts[s].moments.velocity[axis][lane];
        if (batch.impulse.empty() || !couples_species() || one.gas.density == 0) continue;
        const double shift = batch.moments[s].velocity[axis][lane] - batch.start[s][axis][lane];
        one.gas.velocity[axis] -= shift;
        one.acceleration[axis] = batch.impulse[s][axis][lane] / dt;
        one.drift[axis] = one.acceleration[axis] - shift / dt;
      }
    }
    landau::collide_in_cell(setting_.value(), all, dt, batch.workspace);
    for (std::size_t s = 0; s < all.size(); ++s) {
      for (std::size_t k = 0; k < all[s].deviation.size(); ++k) batch.f[s][k][lane] = all[s].deviation[k];
      for (int axis = 0; axis < 3; ++axis) parts[s].moments.velocity[axis][lane] = all[s].gas.velocity[axis];
      parts[s].moments.temperature[lane] = all[s].gas.temperature;
    }
  }

  std::optional<landau::Setting> setting_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, LandauFp)
