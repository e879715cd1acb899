// Collisions with a gas at rest that is no species of the case, such as neutrals: ∂f/∂t = ν (n M_gas − f).
#include <skp/advection.hpp>
#include <skp/collision_model.hpp>
#include <skp/moments.hpp>
#include <skp/plugin.hpp>

namespace {

using skp::Moments;
using skp::Pack;

/// The force has pushed each particle for the time since its last collision, which stretches the gas along the force.
/// Two Maxwellians, at the Gauss points of that time, have the stress and the heat flux of this, and together the given
/// moments.
void relax_under_force(const skp::Species& species, const skp::RelaxationStep& step, const Pack& z,
                       const skp::Vector& impulse, skp::Distribution f, skp::Workspace& workspace) {
  // Of that time over the step, under the weight exp(−z t): the variance, and the third moment about the mean.
  const Pack left = exp(-z), per_gone = -1 / expm1(-z);
  const Pack variance = where(z < 0.05, 1.0 / 12 - z * z / 240, 1 / square(z) - left * square(per_gone));
  const Pack third = where(z < 0.05, z / 120, 2 / (z * square(z)) - left * (1 + left) * per_gone * square(per_gone));
  const Pack half_skew = 0.5 * third / (variance * sqrt(variance)), reach = sqrt(1 + square(half_skew));

  const Pack stretch = species.mass / species.grid.dof() * dot(impulse, impulse);
  const Pack spread = min(variance, 0.9 * step.equilibrium.temperature / stretch);
  const auto part = [&](const Pack& deviations) {
    Moments moments = step.equilibrium;
    for (int axis = 0; axis < 3; ++axis) moments.velocity[axis] += deviations * sqrt(spread) * impulse[axis];
    moments.temperature -= spread * stretch;
    return moments;
  };
  const Pack others = 1 - (1 - step.survival) * 0.5 * (1 - half_skew / reach);
  skp::relax(species, part(half_skew - reach), step.survival / others, f, workspace);
  skp::relax(species, part(half_skew + reach), others, f, workspace);
}

/// The solver shifts f by less than the whole impulse, but the particles that do not collide get all of it.
Moments finish_shift(const skp::Species& species, const skp::CollisionBatch& batch, int s, double dt) {
  Moments now = batch.moments[s];
  const skp::Mask due = (now.density > 0) & (batch.frequency[s] * dt < 0.5 * skp::CollisionModel::collisions_to_forget);
  if (!any(due)) return now;
  skp::VelocityMap map{now.velocity, now.velocity, {}};
  for (int axis = 0; axis < 3; ++axis)
    map.after[axis] = where(due, batch.start[s][axis] + batch.impulse[s][axis], now.velocity[axis]);
  skp::accelerate(species.grid, map, {.positive = true}, batch.f[s]);
  const Moments shifted = skp::moments_of(species, batch.f[s]);
  const skp::Mask sound = due & (shifted.density > 0) & (shifted.temperature > 0);
  for (int axis = 0; axis < 3; ++axis) now.velocity[axis] = where(sound, shifted.velocity[axis], now.velocity[axis]);
  now.temperature = where(sound, shifted.temperature, now.temperature);
  return now;
}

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
      const Moments now = batch.impulse.empty() ? batch.moments[s] : finish_shift(species, batch, s, dt);
      const skp::RelaxationStep step = skp::relaxation_step(species, now, batch.target[s], batch.frequency[s] * dt);
      if (batch.impulse.empty()) {
        skp::relax(species, step.equilibrium, step.survival, batch.f[s], batch.workspace);
      } else {
        relax_under_force(species, step, batch.frequency[s] * dt, batch.impulse[s], batch.f[s], batch.workspace);
      }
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
