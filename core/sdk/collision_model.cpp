#include "skp/collision_model.hpp"

#include <vector>

namespace skp {

RelaxationStep relaxation_step(const Species& species, const Moments& now, const Moments& target,
                               const Pack& collisions) {
  const Pack survival = where(collisions > CollisionModel::collisions_to_forget, 0, exp(-collisions));
  // With y = 1 / (1 − survival), the equilibrium has u = u_now + y Δu and T = T_now + y ΔT − y (y − 1) drift.
  const Vector change = target.velocity - now.velocity;
  const Pack warming = target.temperature - now.temperature;
  const Pack drift = species.mass / species.grid.dof() * dot(change, change);
  const Pack room = now.temperature - 0.25 * min(now.temperature, target.temperature), slope = warming + drift;
  const Pack root = sqrt(square(slope) + 4 * drift * room);
  const Pack least_gain = where(slope > 0, 2 * drift / (root + slope), (root - slope) / (2 * room));
  // A species that does not collide has a target that differs by round-off, which no equilibrium is to make up for.
  const Pack gain = min(max(1 - survival, least_gain), 1), y = where(gain > 1e-14, 1 / gain, 1);

  Moments equilibrium = now;
  for (int axis = 0; axis < 3; ++axis) equilibrium.velocity[axis] += y * change[axis];
  equilibrium.temperature += y * (warming - (y - 1) * drift);
  return {1 - gain, equilibrium};
}

void CollisionModel::exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const {
  thread_local std::vector<Moments> at_rest;
  at_rest.assign(moments.begin(), moments.end());
  for (Moments& one : at_rest) one.velocity = {};
  if (varies()) {
    exchange_at(at, at_rest, dt);
  } else {
    exchange(at_rest, dt);
  }
  for (std::size_t s = 0; s < moments.size(); ++s) moments[s].temperature = at_rest[s].temperature;
}

}  // namespace skp
