// BGK with a collision frequency that falls with speed, as it does for Coulomb collisions:
//
//     ∂f/∂t = ν(v) (M − f),       ν(v) = ν_0 (1 + |v − u|² / (3 T/m))^(−exponent / 2).
//
// This is ordinary deterministic code. skp calls it for each sample of the random inputs, on each thread and rank.
// A Pack is one number for each of eight mesh cells, so every formula below treats eight cells at once.
#include <skp/collision_model.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Pack;

class SpeedBgk : public skp::CollisionModel {
 public:
  // What a case file gives as collision.type.
  static constexpr const char* name = "speed-bgk";

  // The other keys of [collision]. skp validates them, and lets users make any of them random.
  static skp::Description describe() {
    return {"BGK relaxation of each species with itself, at a frequency that falls with speed.",
            {skp::real("frequency", "collision frequency of slow particles at unit density").above(0).by_default(0.1),
             skp::real("exponent", "fast particles collide as speed^-exponent").at_least(0).at_most(3).by_default(1)}};
  }

  SpeedBgk(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : plasma_(plasma), frequency_(parameters.real("frequency")), exponent_(parameters.real("exponent")) {}

  // ν needs the whole velocity, so every component must have a grid. skp refuses other cases for us.
  bool supports(const skp::VelocityGrid& grid) const override { return !grid.reduced(); }

  // It keeps them all, and skp stops a run in which it does not. A model that loses energy says {.energy = false}.
  std::optional<skp::CollisionInvariants> declared_invariants() const override { return skp::CollisionInvariants{}; }

  // ν_0 for each species. The flux uses it too, to tell a fluid from a rarefied gas.
  void frequencies(std::span<const skp::Moments> moments, std::span<Pack> frequency) const override {
    for (int s = 0; s < plasma_.species_count(); ++s) frequency[s] = frequency_ * moments[s].density;
  }

  // Fast particles carry the stress and the heat, so these decay more slowly than ν_0. Where a step spans many
  // collisions, this sets the viscosity and the heat conduction.
  skp::TransportRates transport_rates() const override {
    const int dof = plasma_.species[0].grid.dof();
    return {.stress = std::pow(1 + (dof + 4) / 3.0, -exponent_ / 2),
            .heat_flux = std::pow(1 + (dof + 6) / 3.0, -exponent_ / 2)};
  }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma_.species_count(); ++s) {
      const skp::Species& species = plasma_.species[s];
      const skp::Moments& moments = batch.target[s];
      const skp::Distribution f = batch.f[s];

      // Scratch arrays cost nothing, and belong to this thread.
      skp::Scratch scratch(batch.workspace);
      const skp::Distribution gain = scratch.take(f.size());
      skp::maxwellian(species, moments, gain, batch.workspace);

      const Pack per_speed_squared = species.mass / (3 * moments.temperature);
      for (int k = 0; k < species.grid.points(); ++k) {
        Pack speed_squared = 0;
        for (int axis = 0; axis < species.grid.axes(); ++axis) {
          speed_squared += square(species.grid.velocity(axis)[k] - moments.velocity[axis]);
        }
        const Pack nu = batch.frequency[s] * exp(-0.5 * exponent_ * log(1 + speed_squared * per_speed_squared));

        // The exact share of particles that collide in the step, so that any ν dt is stable.
        const Pack collided = -expm1(-nu * dt);
        f[k] *= 1 - collided;
        gain[k] *= collided;
      }

      // With a ν that depends on v, the Maxwellian of f would not conserve. This adds the one that does.
      skp::add_conserving(species, moments, gain, f);
    }
  }

 private:
  const skp::Plasma& plasma_;
  double frequency_;
  double exponent_;
};

}  // namespace

SKP_PLUGIN("1.0", SpeedBgk)
