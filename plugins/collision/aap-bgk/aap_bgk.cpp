// The BGK model for mixtures of Andries, Aoki and Perthame: ∂f/∂t = ν (M − f), where M is the Maxwellian whose
// velocity and temperature give the right exchange between species.
#include <skp/binary_collisions.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

class AapBgk : public skp::BinaryCollisions {
 public:
  static constexpr const char* name = "aap-bgk";

  static skp::Description describe() {
    return {"BGK relaxation for any number of species (Andries, Aoki and Perthame), with Prandtl number 1.",
            parameters()};
  }

  using BinaryCollisions::BinaryCollisions;

  std::optional<skp::CollisionInvariants> declared_invariants() const override { return skp::CollisionInvariants{}; }
  double forgets_after() const override { return collisions_to_forget; }
  skp::TransportRates transport_rates() const override { return {.friction = true, .fluid_limit = true}; }

  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma().species_count(); ++s) {
      if (batch.f[s].empty()) continue;  // It is a fluid.
      const Relaxation step = relaxation(batch, s, batch.frequency[s] * dt);
      skp::relax(plasma().species[s], step.equilibrium, step.survival, batch.f[s], batch.workspace);
    }
  }
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, AapBgk)
