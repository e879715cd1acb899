#include "sdk/face.hpp"

#include "sdk/algebra.hpp"
#include "sdk/friction.hpp"
#include "sdk/kernels/impulse.hpp"

namespace skp {
namespace {

/// How much of f crosses a face freely whatever the collisions: half in a shock, which free streaming spreads over a
/// few cells with no ripples, and all next to a near vacuum, where it keeps f non-negative.
Pack streaming_at(const Pack& jump) {
  constexpr double weak = 0.1;  // a ratio of 1.2 in pressure; 0.5 is one of 3, and 0.98 one of 100
  return any(jump > weak) ? 1 - 0.5 * (fade(jump, weak, 0.5) + fade(jump, 0.9, 0.98)) : 0;
}

}  // namespace

Face::Face(const KineticFlux& flux, const Pencil& pencil, const Sample& sample, double dt, std::span<FaceGas> gases)
    : flux_(flux),
      pencil_(pencil),
      sample_(sample),
      plasma_(*sample.plasma),
      dt_(dt),
      axis_(pencil.axis),
      species_(plasma_.species_count()),
      gases_(gases),
      scratch_(pencil.workspace),
      equilibria_(scratch_.take<Moments>(species_)) {}

Sheath Face::settle(const Surroundings& around) {
  const bool dragged = sample_.collisions != nullptr && sample_.collisions->has_background();
  const bool friction = dragged || (!around.left.edges.empty() && declares_friction(sample_.collisions));
  const bool balanced = sample_.collisions != nullptr && !(friction && declares_friction(sample_.collisions));
  if (balanced) flux_.balance(sample_, equilibria_, dt_, pencil_.workspace);
  for (int s = 0; s < species_; ++s) {
    // Next to a vacuum, a mixture's velocity may be one that this species cannot have.
    const Axis& v = plasma_.species[s].grid.axis(axis_);
    Pack& velocity = equilibria_[s].velocity[axis_];
    const bool beyond = !all((velocity >= v.lower) & (velocity <= v.upper));
    if (beyond) velocity = min(max(velocity, v.lower), v.upper);
    if (beyond || balanced) gases_[s].equilibrium = equilibria_[s];
    gases_[s].nudge = 0;
    gases_[s].scale = 1;
  }
  if (!friction && !pencil_.has_current && !pencil_.quasineutral) return {};

  // The cells' own current is the streaming alone, on which friction then acts. Ampère's has that in it.
  mix_gases(axis_, gases_);
  Pack unshielded = 1;
  const auto shield = [&](bool of_ampere, const Pack& current) {
    shield_face(
        {plasma_, axis_, dt_, pencil_.quasineutral, of_ampere, current, around.zigzag, around.left, around.right},
        gases_, unshielded);
  };
  if (pencil_.quasineutral) shield(false, around.streaming_current);
  if (friction) find_slips(around);
  if (pencil_.has_current) shield(true, around.ampere_current);
  Sheath sheath{.strength = 1 - unshielded};
  share_out_changes(plasma_, axis_, gases_, pencil_.fluid.species, sheath.current);
  return sheath;
}

void Face::find_equilibrium(const Surroundings& around, std::span<const Pack> frequency) {
  const bool riemann = !around.left.edges.empty();
  const std::span<Pack> least = scratch_.take(species_);  // of the survivals
  if (riemann)
    meet(plasma_, axis_, around.left, around.right, pencil_.has_current ? &around.ampere_current : nullptr, equilibria_,
         least);
  for (int s = 0; s < species_; ++s) {
    gases_[s].survival = gases_[s].heat_survival = 1;
    gases_[s].collided = 0;
    if (!riemann) equilibria_[s] = gases_[s].free;
    gases_[s].equilibrium = equilibria_[s];
    least[s] = riemann ? streaming_at(least[s]) : where(equilibria_[s].density > 0, 0, 1);
  }
  if (sample_.collisions == nullptr) return;

  const std::span<Pack> own = scratch_.take(species_);
  if (frequency.empty()) {
    sample_.collisions->frequencies(equilibria_, own);
    frequency = own;
  }
  const TransportRates rates = sample_.collisions->transport_rates();
  for (int s = 0; s < species_; ++s) {
    FaceGas& gas = gases_[s];
    gas.collisions = dt_ * frequency[s];
    const auto [lead, survival] = flux_.weights(rates.stress * gas.collisions);
    gas.lead = lead;
    gas.collided = 1 - survival;
    gas.survival = max(survival, least[s]);
    gas.heat_survival = rates.heat_flux == rates.stress
                            ? gas.survival
                            : max(flux_.weights(rates.heat_flux * gas.collisions).survival, least[s]);
  }
}

/// Streaming feeds a slip between species in kicks, so halfway through one it is too large, as Friction::survival says.
/// The slip that the field sustains is fed steadily, and adding lag(Z) F dt first leaves it as it is.
void Face::find_slips(const Surroundings& around) {
  const Friction friction(plasma_, sample_.collisions, equilibria_, scratch_);
  const std::span<Pack> fed = scratch_.take(species_);
  for (int s = 0; s < species_; ++s) fed[s] = gases_[s].velocity + gases_[s].change;
  if (!around.acceleration.empty()) {
    const Friction::Map lag = friction.map(Friction::lag, 0, dt_, scratch_);
    for (int s = 0; s < species_; ++s) fed[s] += dt_ * lag(s, [&](int r) { return around.acceleration[r]; });
  }
  const Friction::Map survival = friction.map(Friction::survival, 1, dt_, scratch_);
  for (int s = 0; s < species_; ++s) gases_[s].change = survival(s, [&](int r) { return fed[r]; }) - gases_[s].velocity;
}

}  // namespace skp
