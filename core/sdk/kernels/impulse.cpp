#include "sdk/kernels/impulse.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdk/kernels/impulse.cpp"
#include <hwy/foreach_target.h>

#include "sdk/kernels/run-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace skp::HWY_NAMESPACE {
namespace runs {

/// The share of a change in a face's velocity that its Maxwellian can carry, by moving up to twice as far.
HWY_INLINE Real reach(Real collided) { return min(1, 2 * collided); }

void mix(const FaceRun& job) {
  const int axis = job.axis;
  const Run run = job.run;
  for (Slice at(run); at; ++at) {
    at.set(job.face.value[FaceRecord::unshielded], 1);
    at.set(job.face.sheath[0].current, 0);
    at.set(job.face.sheath[0].strength, 0);
  }
  for (std::size_t s = 0; s < job.face.gases.size(); ++s) {
    FaceGas& gas = job.face.gases[s];
    const Moments& equilibrium = job.face.equilibria[s];
    const Axis v = job.plasma.species[s].grid.axis(axis);
    for (Slice at(run); at; ++at) {
      // Next to a vacuum, a mixture's velocity may be one that this species cannot have.
      const Real u = within(at(equilibrium.velocity[axis]), v.lower, v.upper);
      at.set(job.face.equilibria[s].velocity[axis], u);
      at.set(gas.equilibrium.density, at(equilibrium.density));
      store(at, gas.equilibrium.velocity, load(at, equilibrium.velocity));
      at.set(gas.equilibrium.temperature, at(equilibrium.temperature));
      at.set(gas.nudge, 0);
      at.set(gas.scale, 1);
      const Real free = at(gas.survival) * at(gas.free.density);
      const Real density = fma(1 - at(gas.survival), at(gas.equilibrium.density), free);
      at.set(gas.density, density);
      at.set(gas.velocity,
             any(abs(free) > 0)
                 ? where(abs(free) > 0, fma(free / max(density, 1e-300), at(gas.free.velocity[axis]) - u, u), u)
                 : u);
      at.set(gas.change, 0);
    }
  }
}

/// Changes a species' flow as this change in its velocity would. In a supersonic stream the density changes instead,
/// since the momentum that a faster stream carries would make the upwinding unstable. Not so under friction, which
/// goes on to act on the velocity.
HWY_INLINE void push_gas(const Slice& at, const Species& species, FaceGas& gas, Real change, Real loose) {
  const Real before = at(gas.velocity) + at(gas.change);
  const Real sound_squared = (1 + 2.0 / species.grid.dof()) / species.mass * at(gas.free.temperature);
  const Test supersonic = before * before > sound_squared;
  Real total = at(gas.change) + change;
  if (any(supersonic)) {
    const Real fast = loose * (1 - fade(before * before / sound_squared, 1, 1.2));
    const Real factor = 1 + where(fast > 0, within(fast * change / before, -0.2, 0.2), 0);
    at.set(gas.scale, factor * at(gas.scale));
    total = where(supersonic, (before + change) / factor - at(gas.velocity), total);
  }
  at.set(gas.change, total);
}

/// Upwinding lets each species diffuse at its own thermal speed, which separates charge. On cells wider than a Debye
/// length the electric force would stop that at once, but the mesh cannot represent it. So it acts here, as an impulse
/// that brings the current at the face to that of the cells. The two differ by the error of the mesh.
[[gnu::flatten]] void shield(const FaceRun& job, const Shielding how) {
  const Plasma& plasma = job.plasma;
  const Run run = job.run;
  const std::span<FaceGas> gases = job.face.gases;
  const std::span<Pack> value = job.face.value;
  const Pack& current = value[how.of_ampere ? FaceRecord::ampere_current : FaceRecord::streaming_current];
  Pack& unshielded = value[FaceRecord::unshielded];
  const double per_length = 1 / (plasma.debye_length * plasma.gyroradius);
  const double cell = plasma.mesh.axis[job.axis].spacing() * per_length, step = job.dt * per_length;
  for (Slice at(run); at; ++at) {
    Real excess = -at(current), mobility = 0, spread = 0, inertia = 0, momentum = 0;
    for (std::size_t s = 0; s < gases.size(); ++s) {
      const Species& species = plasma.species[s];
      const FaceGas& gas = gases[s];
      const double per_mass = 1 / species.mass;
      const Real charge = species.charge * at(gas.scale) * at(gas.density), own = species.charge * per_mass * charge;
      excess += charge * (at(gas.velocity) + at(gas.change));
      mobility += own;
      inertia += abs(charge) * species.mass;
      momentum += abs(charge) * species.mass * at(gas.velocity);
      spread += own * at(gas.free.temperature) * per_mass;
    }
    // The cell's width in Debye lengths of the most mobile species, and the stream's speed in thermal speeds, squared.
    const Real per_mobility = 1 / max(mobility, 1e-300), variance = max(spread * per_mobility, 1e-300);
    const Real per_variance = 1 / variance, breadth = cell * cell * mobility * per_variance;
    const Real speed = momentum / max(inertia, 1e-300), stream = speed * speed * per_variance;

    // Neither current nor Gauss's law sees a zigzag in the charge, so a third difference damps it. Cells that can hold
    // a real double layer need that only in a stream.
    const Real damping = sqrt(variance) * (1.0 / 6) * (1 - fade(breadth, 0, 60) * fade(stream, 0, 0.3));
    const Real impulse = (excess - damping * at(value[FaceRecord::zigzag])) * per_mobility;

    // Gauss's law turns the least stray charge into a large field, so the share must soon reach 1. Ampère's current is
    // half a step old, which would make a plasma oscillation grow, unless the step spans it or friction damps it. A
    // fluid also takes it if it has no other.
    const Real wide = max(breadth, 1), share = 1 - 1 / (wide * wide);
    const Real phase = step * step * mobility;  // (ω_p dt)²
    Real spanned = 1;
    if (how.of_ampere && any(phase < 72)) {  // In a fast stream the lag does harm for longer.
      const Real fast = 1 - fade(stream, 0.1, 0.5);
      spanned -= fade(phase / (1 + 7 * fast), 1, 9);
    }
    Real removed = 0;
    for (std::size_t s = 0; s < gases.size(); ++s) {
      const Species& species = plasma.species[s];
      FaceGas& gas = gases[s];
      const Real loose = how.has_mixtures ? at(job.left.loose[s]) * at(job.right.loose[s]) : 1;
      const Real due = how.of_ampere ? max(spanned, how.quasineutral ? 1 - loose : reach(at(gas.collided))) : 1;
      const Real response = species.charge / species.mass * share * due;
      removed += species.charge * at(gas.scale) * at(gas.density) * response;
      push_gas(at, species, gas, -response * impulse, loose);
    }
    at.set(unshielded, at(unshielded) * (1 - removed * per_mobility));
  }
}

/// The Maxwellian carries what it can of the change, by up to two thermal speeds, and f_free is nudged by the rest.
void share_out(const FaceRun& job, SpeciesSet fluids) {
  const Plasma& plasma = job.plasma;
  const int axis = job.axis;
  const Run run = job.run;
  const std::span<FaceGas> gases = job.face.gases;
  for (Slice at(run); at; ++at) {
    Real sum = 0;
    for (std::size_t s = 0; s < gases.size(); ++s) {
      FaceGas& gas = gases[s];
      const Real survival = at(gas.survival);
      const Real collided = (1 - survival) * at(gas.equilibrium.density), free = survival * at(gas.free.density);
      const Real flow = at(gas.density) * at(gas.change);
      const Real most = 2 * collided * sqrt(at(gas.equilibrium.temperature) * (1 / plasma.species[s].mass));
      const Real carried = within(reach(1 - survival) * flow, -most, most);
      at.set(gas.equilibrium.velocity[axis],
             at(gas.equilibrium.velocity[axis]) + where(collided > 0, carried / collided, 0));
      at.set(gas.nudge, any(free > 0) ? where(free > 0, (flow - carried) / free, 0) : 0);
      if ((fluids & species_bit(static_cast<int>(s))) != 0) continue;
      sum += plasma.species[s].charge * at(gas.scale) * at(gas.density) * (at(gas.velocity) + at(gas.change));
    }
    at.set(job.face.sheath[0].current, sum);
    at.set(job.face.sheath[0].strength, 1 - at(job.face.value[FaceRecord::unshielded]));
  }
}

}  // namespace runs

using runs::mix, runs::shield, runs::share_out;

}  // namespace skp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skp {

HWY_EXPORT(mix);
HWY_EXPORT(shield);
HWY_EXPORT(share_out);

void mix_gases(const FaceRun& faces) { HWY_DYNAMIC_DISPATCH(mix)(faces); }

void shield_faces(const FaceRun& faces, const Shielding& how) { HWY_DYNAMIC_DISPATCH(shield)(faces, how); }

void share_out_changes(const FaceRun& faces, SpeciesSet fluids) { HWY_DYNAMIC_DISPATCH(share_out)(faces, fluids); }

}  // namespace skp
#endif
