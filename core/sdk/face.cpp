#include "sdk/face.hpp"

#include "sdk/algebra.hpp"
#include "sdk/friction.hpp"

namespace skp {
namespace {

/// The share of a change in a face's velocity that its Maxwellian can carry, by moving up to twice as far.
Pack reach(const Pack& collided) { return min(1, 2 * collided); }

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
      equilibria_(scratch_.take<Moments>(species_)),

      change_(scratch_.take(species_)),
      density_(scratch_.take(species_)),
      velocity_(scratch_.take(species_)) {}

Sheath Face::settle(const Surroundings& around) {
  const bool dragged = sample_.collisions != nullptr && sample_.collisions->has_background();
  const bool friction = dragged || (!around.left.edges.empty() && declares_friction(sample_.collisions));
  if (sample_.collisions != nullptr && !(friction && declares_friction(sample_.collisions)))
    flux_.balance(sample_, equilibria_, dt_, pencil_.workspace);
  for (int s = 0; s < species_; ++s) {
    // Next to a vacuum, a mixture's velocity may be one that this species cannot have.
    const Axis& v = plasma_.species[s].grid.axis(axis_);
    equilibria_[s].velocity[axis_] = min(max(equilibria_[s].velocity[axis_], v.lower), v.upper);
    gases_[s].equilibrium = equilibria_[s];
    gases_[s].nudge = 0;
    gases_[s].scale = 1;
  }
  if (!friction && !pencil_.has_current && !pencil_.quasineutral) return {};

  // The cells' own current is the streaming alone, on which friction then acts. Ampère's has that in it.
  mix();
  Pack unshielded = 1;
  if (pencil_.quasineutral) unshielded *= 1 - shield(around, false);
  if (friction) find_slips(around);
  if (pencil_.has_current) unshielded *= 1 - shield(around, true);
  Sheath sheath{.strength = 1 - unshielded};
  share_out();
  for (int s = 0; s < species_; ++s)
    sheath.current += plasma_.species[s].charge * gases_[s].scale * density_[s] * (velocity_[s] + change_[s]);
  return sheath;
}

void Face::mix() {
  for (int s = 0; s < species_; ++s) {
    const FaceGas& gas = gases_[s];
    const Pack &u = gas.equilibrium.velocity[axis_], free = gas.survival * gas.free.density;
    density_[s] = free + (1 - gas.survival) * gas.equilibrium.density;
    velocity_[s] = u + free / max(density_[s], 1e-300) * (gas.free.velocity[axis_] - u);
    change_[s] = 0;
  }
}

void Face::find_equilibrium(const Surroundings& around, std::span<const Pack> frequency) {
  const bool riemann = !around.left.edges.empty();
  const std::span<Pack> least = scratch_.take(species_);  // of the survivals
  if (riemann) meet(plasma_, axis_, around.left, around.right, equilibria_, least);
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
  for (int s = 0; s < species_; ++s) fed[s] = velocity_[s] + change_[s];
  if (!around.acceleration.empty()) {
    const Friction::Map lag = friction.map(Friction::lag, 0, dt_, scratch_);
    for (int s = 0; s < species_; ++s) fed[s] += dt_ * lag(s, [&](int r) { return around.acceleration[r]; });
  }
  const Friction::Map survival = friction.map(Friction::survival, 1, dt_, scratch_);
  for (int s = 0; s < species_; ++s) change_[s] = survival(s, [&](int r) { return fed[r]; }) - velocity_[s];
}

/// Upwinding lets each species diffuse at its own thermal speed, which separates charge. On cells wider than a Debye
/// length the electric force would stop that at once, but the mesh cannot represent it. So it acts here, as an impulse
/// that brings the current at the face to that of the cells. The two differ by the error of the mesh. Returns the
/// share of the difference that it removes.
Pack Face::shield(const Surroundings& around, bool of_ampere) {
  Pack excess = -(of_ampere ? around.ampere_current : around.streaming_current), mobility = 0, spread = 0;
  Pack inertia = 0, momentum = 0;
  for (int s = 0; s < species_; ++s) {
    const Species& species = plasma_.species[s];
    const Pack charge = species.charge * gases_[s].scale * density_[s], own = species.charge / species.mass * charge;
    excess += charge * (velocity_[s] + change_[s]);
    mobility += own;
    inertia += abs(charge) * species.mass;
    momentum += abs(charge) * species.mass * velocity_[s];
    spread += own * gases_[s].free.temperature * (1 / species.mass);
  }
  // The cell's width in Debye lengths of the most mobile species, squared.
  const double cell = plasma_.mesh.axis[axis_].spacing() / (plasma_.debye_length * plasma_.gyroradius);
  const Pack per_mobility = 1 / max(mobility, 1e-300), variance = max(spread * per_mobility, 1e-300);
  const Pack width = cell * cell * mobility / variance;

  // Neither current nor Gauss's law sees a zigzag in the charge, so a third difference damps it. Cells that can hold a
  // real double layer need that only in a stream.
  const Pack stream = square(momentum / max(inertia, 1e-300)) / variance;  // its speed in thermal speeds, squared
  const Pack damping = sqrt(variance) * (1.0 / 6) * (1 - fade(width, 0, 60) * fade(stream, 0, 0.3));
  const Pack impulse = (excess - damping * around.zigzag) * per_mobility;

  // Gauss's law turns the least stray charge into a large field, so the share must soon reach 1. Ampère's current is
  // half a step old, which would make a plasma oscillation grow, unless the step spans it or friction damps it. A fluid
  // also takes it if it has no other.
  const Pack share = 1 - 1 / square(max(width, 1));
  const Pack phase = square(dt_ / (plasma_.debye_length * plasma_.gyroradius)) * mobility;  // (ω_p dt)²
  Pack spanned = 1;
  if (of_ampere && any(phase < 72)) {  // In a fast stream the lag does harm for longer.
    const Pack fast = 1 - fade(stream, 0.1, 0.5);
    spanned -= fade(phase / (1 + 7 * fast), 1, 9);
  }
  Pack removed = 0;
  for (int s = 0; s < species_; ++s) {
    const Species& species = plasma_.species[s];
    const Pack loose = around.left.edges.empty() ? 1 : around.left.mixtures.loose[s] * around.right.mixtures.loose[s];
    const Pack due = of_ampere ? max(spanned, pencil_.quasineutral ? 1 - loose : reach(gases_[s].collided)) : 1;
    const Pack response = species.charge / species.mass * share * due;
    removed += species.charge * gases_[s].scale * density_[s] * response;
    push(s, -response * impulse, loose);
  }
  return removed * per_mobility;
}

/// Changes a species' flow as this change in its velocity would. In a supersonic stream the density changes instead,
/// since the momentum that a faster stream carries would make the upwinding unstable. Not so under friction, which
/// goes on to act on the velocity.
void Face::push(int s, const Pack& change, const Pack& loose) {
  FaceGas& gas = gases_[s];
  const Pack before = velocity_[s] + change_[s];
  const Species& species = plasma_.species[s];
  const Pack sound_squared = (1 + 2.0 / species.grid.dof()) / species.mass * gas.free.temperature;
  if (!any(square(before) > sound_squared)) {
    change_[s] += change;
    return;
  }
  const Pack fast = loose * (1 - fade(square(before) / sound_squared, 1, 1.2));
  const Pack factor = 1 + where(fast > 0, min(max(fast * change / before, -0.2), 0.2), 0);
  gas.scale *= factor;
  change_[s] = (before + change) / factor - velocity_[s];
}

/// The Maxwellian carries what it can of the change, by up to two thermal speeds, and f_free is nudged by the rest.
void Face::share_out() {
  for (int s = 0; s < species_; ++s) {
    FaceGas& gas = gases_[s];
    const Pack collided = (1 - gas.survival) * gas.equilibrium.density, free = gas.survival * gas.free.density;
    const Pack flow = density_[s] * change_[s];
    const Pack most = 2 * collided * sqrt(gas.equilibrium.temperature * (1 / plasma_.species[s].mass));
    const Pack carried = min(max(reach(1 - gas.survival) * flow, -most), most);
    gas.equilibrium.velocity[axis_] += where(collided > 0, carried / collided, 0);
    gas.nudge = where(free > 0, (flow - carried) / free, 0);
  }
}

}  // namespace skp
