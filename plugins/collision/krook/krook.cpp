// Collisions with a gas at rest that is no species of the case, such as neutrals: ∂f/∂t = ν (n M_gas − f).
#include <skp/collision_model.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Moments;
using skp::Pack;

class Krook : public skp::CollisionModel {
 public:
  static constexpr const char* name = "krook";

  static skp::Description describe() {
    return {"Drag on a fixed gas at rest: each collision gives a particle a velocity from that gas's temperature.",
            {skp::formula("frequency", "collisions of a particle in unit time").at_least(0).optional(),
             skp::formula("frequencies.<species>", "that of one species, in its place").at_least(0).optional(),
             skp::formula("temperature", "temperature of the gas").above(0)}};
  }

  Krook(const skp::Parameters& parameters, const skp::Plasma& plasma)
      : plasma_(plasma), temperature_(parameters.formula("temperature")) {
    bool common_used = false;
    for (const skp::Species& species : plasma.species) {
      const bool own = parameters.has("frequencies." + species.name);
      if (!own && !parameters.has("frequency"))
        throw skp::Refusal("frequency", "missing (the frequency of collisions between '" + species.name +
                                            "' and the gas, which may be 0)");
      frequency_.push_back(parameters.formula(own ? "frequencies." + species.name : "frequency"));
      common_used = common_used || !own;
      varies_ = varies_ || !frequency_.back().is_constant();
    }
    if (!common_used) parameters.ignore("frequency", "every species has its own");
  }

  std::optional<skp::CollisionInvariants> declared_invariants() const override {
    return skp::CollisionInvariants{.momentum = false, .energy = false, .entropy = false, .maxwellian = false};
  }
  double forgets_after() const override { return collisions_to_forget; }
  bool varies() const override { return varies_ || !temperature_.is_constant(); }

  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override {
    frequencies_at({}, moments, frequency);
  }
  void frequencies_at(const skp::SpaceTime& at, std::span<const Moments> /*moments*/,
                      std::span<Pack> frequency) const override {
    for (std::size_t s = 0; s < frequency.size(); ++s) frequency[s] = frequency_[s](at);
  }

  // The solver takes this through the step together with the forces, so a drift is right at any ν dt.
  bool has_background() const override { return true; }
  bool friction_depends_on_flow() const override { return false; }
  void background_drag(const skp::SpaceTime& at, std::span<const Moments> /*moments*/,
                       std::span<skp::BackgroundDrag> drag) const override {
    for (std::size_t s = 0; s < drag.size(); ++s) {
      const Pack frequency = frequency_[s](at);
      drag[s] = {.momentum = frequency, .energy = frequency, .temperature = temperature_(at)};
    }
  }

  // So the target already has the drag in it.
  void collide(const skp::CollisionBatch& batch, double dt) const override {
    for (int s = 0; s < plasma_.species_count(); ++s) {
      const skp::Species& species = plasma_.species[s];
      if (frequency_[s].is_zero()) continue;
      const skp::RelaxationStep step =
          skp::relaxation_step(species, batch.moments[s], batch.target[s], batch.frequency[s] * dt);
      skp::relax(species, step.equilibrium, step.survival, batch.f[s], batch.workspace);
    }
  }

 private:
  const skp::Plasma& plasma_;
  std::vector<skp::Formula> frequency_;
  skp::Formula temperature_;
  bool varies_ = false;
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Krook)
