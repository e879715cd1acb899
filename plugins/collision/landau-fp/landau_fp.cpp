// The Fokker–Planck–Landau operator, in the form of Rosenbluth, MacDonald and Judd:
//
//     ∂f_a/∂t = Σ_b Γ_ab / (2 m_a²) ∇·(∇∇G_b ∇f_a − (m_a / m_b) f_a ∇∇²G_b),        G_b = ∫ |v − w| f_b(w) dw.
//
// Each f is a Maxwellian M and a deviation with no mass, momentum or energy. What Maxwellians do is known in closed
// form, at any ratio of masses, so only the deviations go on the grids. Nothing is linearized.
#include <skp/moments.hpp>
#include <skp/plugin.hpp>
#include <sstream>

#include "cell.hpp"

namespace {

using skp::Distribution;
using skp::Moments;
using skp::Pack;

/// ∫ f log |f| of f = M + share δ, in units of the density over a cell's volume. The far tails may dip below zero.
Pack negative_entropy(const skp::VelocityGrid& grid, const Pack& density, Distribution bell, const Pack& share,
                      Distribution deviation) {
  const Pack unit = where(density > 0, grid.cell_volume() / density, 0);
  Pack sum = 0;
  for (std::size_t k = 0; k < bell.size(); ++k) {
    const Pack f = bell[k] + share * deviation[k];
    sum += f * log(abs(unit * f) + 1e-300);
  }
  return where(density > 0, sum * grid.cell_volume(), 0);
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
    const std::span<Moments> moments = scratch.take<Moments>(count);
    const std::span<Distribution> bells = scratch.take<Distribution>(count);
    const auto entropy = [&](const Pack& share) {
      Pack sum = 0;
      for (int s = 0; s < count; ++s)
        sum -= negative_entropy(plasma().species[s].grid, moments[s].density, bells[s], share, batch.f[s]);
      return sum;
    };

    // In between, batch.f holds the deviations.
    Pack particles = 0;
    for (int s = 0; s < count; ++s) {
      moments[s] = skp::moments_of(plasma().species[s], batch.f[s]);
      const skp::Mask filled = (batch.moments[s].density > 0) & (moments[s].density > 0) & (moments[s].temperature > 0);
      particles += moments[s].density = where(filled, moments[s].density, 0);
      moments[s].temperature = where(filled, moments[s].temperature, batch.moments[s].temperature);
      for (int axis = 0; axis < 3; ++axis)
        moments[s].velocity[axis] = where(filled, moments[s].velocity[axis], batch.moments[s].velocity[axis]);
      bells[s] = scratch.take(batch.f[s].size());
      skp::maxwellian(plasma().species[s], moments[s], bells[s], batch.workspace);
      for (std::size_t k = 0; k < bells[s].size(); ++k) batch.f[s][k] -= bells[s][k];
    }
    const Pack before = entropy(1);
    for (int lane = 0; lane < batch.cells; ++lane) collide_lane(batch, lane, moments, dt);
    for (int s = 0; s < count && couples_species(); ++s)
      skp::maxwellian(plasma().species[s], moments[s], bells[s], batch.workspace);

    // The differences have no H-theorem of their own. Entropy is concave, so this share of the deviations restores it.
    Pack share = 1;
    if (const Pack after = entropy(1); any(after < before - 1e-12 * particles)) {
      const Pack most = entropy(0);
      share = where((after < before - 1e-12 * particles) & (most > before), (most - before) / (most - after), 1);
    }
    for (int s = 0; s < count; ++s) {
      const Pack kept = where(moments[s].density > 0, share, 1);
      for (std::size_t k = 0; k < bells[s].size(); ++k) batch.f[s][k] = bells[s][k] + kept * batch.f[s][k];
    }
  }

 private:
  /// Between species, the forces act throughout the step, and not before it. Else the current would lag by half of it.
  void collide_lane(const skp::CollisionBatch& batch, int lane, std::span<Moments> moments, double dt) const {
    skp::Scratch scratch(batch.workspace);
    const std::span<landau::Population> all = scratch.take<landau::Population>(moments.size());
    for (std::size_t s = 0; s < all.size(); ++s) {
      landau::Population& one = all[s] = {{moments[s].density[lane], {}, moments[s].temperature[lane]},
                                          scratch.take<double>(batch.f[s].size())};
      for (std::size_t k = 0; k < one.deviation.size(); ++k) one.deviation[k] = batch.f[s][k][lane];
      for (int axis = 0; axis < 3; ++axis) {
        one.gas.velocity[axis] = moments[s].velocity[axis][lane];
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
      for (int axis = 0; axis < 3; ++axis) moments[s].velocity[axis][lane] = all[s].gas.velocity[axis];
      moments[s].temperature[lane] = all[s].gas.temperature;
    }
  }

  std::optional<landau::Setting> setting_;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, LandauFp)
