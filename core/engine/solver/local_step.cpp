#include "solver/local_step.hpp"

#include "sdk/algebra.hpp"
#include "sdk/collisions_at.hpp"
#include "sdk/prefetch.hpp"
#include "skp/vector_target.hpp"
#include "support/error.hpp"
#include "support/finite.hpp"

namespace skp {

LocalStep::LocalStep(const Model& model, const Member& member, const FluidPoints& fluid, std::span<const Vector> drive,
                     Workspace& workspace)
    : model_(model),
      member_(member),
      fluid_(fluid),
      drive_(drive),
      workspace_(workspace),
      scratch_(workspace),
      species_(model.plasma().species_count()),
      points_(model.chaos().points()),
      shifted_(scratch_.take<Moments>(static_cast<std::size_t>(species_) * points_)),
      maps_(scratch_.take<VelocityMap>(shifted_.size())),
      start_(scratch_.take<Vector>(shifted_.size())),
      impulse_(scratch_.take<Vector>(shifted_.size())),
      frequency_(scratch_.take(shifted_.size())),
      for_flux_(scratch_.take(static_cast<std::size_t>(model.plasma().mesh.dimensions) * (1 + species_) * points_)),
      work_(scratch_.take(points_)),
      felt_magnetic_(scratch_.take<Vector>(points_)) {
  vectorized([&] {
    for (const std::span<Pack> sums : {work_, frequency_, for_flux_}) std::fill(sums.begin(), sums.end(), 0.0);
  });
}

Motion LocalStep::motion(int point, Scratch& scratch) const {
  const Motion y = scratch.take<Vector>(species_ + 1);
  for (int s = 0; s < species_; ++s) y[s] = fluid_.moments(point)[s].velocity;
  y[species_] = fluid_.fields(point).electric;
  return y;
}

void LocalStep::set_motion(int point, Motion y) const {
  for (int s = 0; s < species_; ++s) fluid_.moments(point)[s].velocity = y[s];
  fluid_.fields(point).electric = y[species_];
}

/// Half the exchange comes before the forces and half after, for second order in time.
void LocalStep::advance_fluid(const Neighbours& steps, Sequel sequel) {
  vectorized([&] {
    dt_ = steps.dt();
    moves_f_ = sequel == Sequel::distribution;
    at_ = fluid_.centres(steps.middle(), steps.dt());
    for (int q = 0; q < points_; ++q) {
      const Physics& physics = *member_.physics[q];
      const std::span<Moments> moments = fluid_.moments(q);
      if (moves_f_) std::copy(moments.begin(), moments.end(), at(shifted_, q).begin());

      // Rates are those of the middle of the step.
      Scratch scratch(workspace_);
      const bool exchanges =
          physics.collisions && (physics.collisions->couples_species() || physics.collisions->has_background());
      const std::span<Moments> middle = exchanges ? copy_of(moments, scratch) : moments;
      const CollisionsAt local(physics.collisions.get(), [&] { return at_; });
      const CollisionModel* collisions = local.get();
      if (collisions != nullptr && collisions->couples_species() && dt_ > 0) collisions->exchange(middle, dt_ / 2);
      if (dt_ > 0 && Forces::include_friction(physics) && physics.collisions->friction_depends_on_flow())
        predict(q, middle);
      if (collisions != nullptr && sequel != Sequel::none) collisions->frequencies(middle, at(frequency_, q));
      felt_magnetic_[q] = fluid_.fields(q).magnetic;
      if (dt_ == 0) continue;

      exchange(q, collisions, dt_ / 2);
      if (physics.has_forces() || Forces::include_friction(physics)) apply_forces(q, middle, steps);
      exchange(q, collisions, dt_ / 2);
    }
  });
}

/// The exchange alone would miss a flow that the forces sustain, so trial steps with them find the middle, until its
/// rates are those that lead to it. Where a rate rises with the flow, plain repetition overshoots. So each turn of
/// direction halves the stride, as in a bisection.
void LocalStep::predict(int point, std::span<Moments> middle) const {
  constexpr int most_trials = 400;
  constexpr double tolerance = 1e-4;
  const Physics& physics = *member_.physics[point];
  Scratch scratch(workspace_);
  const std::span<const Moments> now = fluid_.moments(point);
  const Motion start = motion(point, scratch);
  const std::span<Pack> rates = scratch.take(species_), rises = scratch.take(species_);
  std::ranges::copy(now, middle.begin());
  Pack stride = 1;
  for (int trial = 0;; ++trial) {
    const Forces forces(physics, middle, fluid_.fields(point).magnetic, at_, workspace_);
    Mask open{}, turned{};
    for (int s = 0; s < species_; ++s) {
      const Pack rate = forces.slowing(s), rise = trial == 0 ? 0 : rate - rates[s];
      open = open | (abs(rise) > tolerance * stride * rate);
      if (trial > 0) turned = turned | (rise * rises[s] < 0);
      rates[s] = rate;
      rises[s] = rise;
    }
    if (trial > 0) stride = where(open & (stride > 0), where(turned, 0.5 * stride, min(1.1 * stride, 1)), 0);
    if (!any(stride > 0)) return;
    if (trial == most_trials)
      throw Error(ExitStatus::solution_failed,
                  "the friction depends so strongly on the flow that a step cannot find it; lower time.max_step");

    Scratch inner(workspace_);
    const std::span<Moments> later = copy_of(fluid_.moments(point), inner);
    const Motion y = copy_of(start, inner);
    const Forces::Outcome outcome = Forces::Outcome::blank(species_, inner);
    forces.advance(y, dt_, outcome);
    forces.heat(later, start, y, outcome.mean, dt_);
    for (int s = 0; s < species_; ++s)
      later[s] = {now[s].density, outcome.mean[s], 0.5 * (now[s].temperature + later[s].temperature)};
    if (physics.collisions->couples_species()) physics.collisions->exchange_heat_at(at_, later, dt_ / 2);
    for (int s = 0; s < species_; ++s) {
      middle[s].velocity += stride * (later[s].velocity - middle[s].velocity);
      middle[s].temperature += stride * (later[s].temperature - middle[s].temperature);
    }
  }
}

/// If the forces include the friction, what is left is the exchange of heat.
void LocalStep::exchange(int point, const CollisionModel* collisions, double dt) const {
  if (collisions == nullptr || !collisions->couples_species()) return;
  if (Forces::include_friction(*member_.physics[point]) && declares_friction(collisions)) {
    collisions->exchange_heat_at(at_, fluid_.moments(point), dt);
  } else {
    collisions->exchange(fluid_.moments(point), dt);
  }
}

void LocalStep::apply_forces(int point, std::span<const Moments> middle, const Neighbours& steps) {
  const Physics& physics = *member_.physics[point];
  const Forces forces(physics, middle, fluid_.fields(point).magnetic, at_, workspace_);
  felt_magnetic_[point] = forces.magnetic();
  Scratch scratch(workspace_);
  const Motion y = motion(point, scratch);
  const Forces::Outcome outcome = Forces::Outcome::blank(species_, scratch, moves_f_);

  // A steady state's offsets are in proportion to the step. If they were left as they are when the step changes, the
  // mismatch would ring in E, magnified by ω_p dt. So they are exchanged for those of this step, and then of the next.
  const std::span<const Vector> g = at(drive_, point);
  const Pack energy = g.empty() ? 0 : energy_of(point, 1);
  if (!g.empty()) {
    forces.add_offset_before(y, g, steps.before, -1);
    forces.add_offset_before(y, g, dt_, 1);
  }
  const Motion start = copy_of(y, scratch);
  blaming(model_.field_name(), "couple", ExitStatus::solution_failed, [&] {
    forces.advance(y, dt_, outcome);
    const auto finite = [](Motion all) {
      return is_finite(std::span<const double>(all[0][0].lane.data(), all.size_bytes() / sizeof(double)));
    };
    if (physics.field && !finite(y) && finite(start))
      throw std::runtime_error("it gave a velocity or a field that is not finite");
  });
  work_[point] = forces.work(outcome.mean, dt_);
  const Pack from_background = forces.heat(fluid_.moments(point), start, y, outcome.mean, dt_);
  if (!g.empty()) {
    forces.add_offset_after(y, g, dt_, 1);
    forces.add_offset_after(y, g, steps.after, -1);
  }
  for (int s = 0; s < species_ && !is_trial_; ++s) hold_on_grid(point, s, y[s], outcome.impulse[s]);
  set_motion(point, y);
  if (!g.empty() && !physics.field) restore_energy(point, energy + work_[point] + from_background);

  const int dimensions = physics.plasma.mesh.dimensions;
  const std::span<Pack> rows = at(for_flux_, point);
  for (int s = 0; s < species_; ++s) {
    for (int axis = 0; axis < dimensions; ++axis) {
      rows[axis] += physics.plasma.species[s].charge * middle[s].density * outcome.mean[s][axis];
      rows[(1 + s) * dimensions + axis] = outcome.impulse[s][axis] * (1 / dt_);
    }
    if (!moves_f_) continue;
    // An impulse that stiff friction undoes could throw f off its grid, and collisions would erase its effect anyway.
    const Vector impulse = Forces::include_friction(physics)
                               ? Friction::survival(frequencies(point)[s] * dt_) * outcome.impulse[s]
                               : outcome.impulse[s];
    Vector& velocity = at(shifted_, point)[s].velocity;
    at(maps_, point)[s] = {velocity, velocity + impulse, outcome.turn[s], model_.leading_axis()};
    at(start_, point)[s] = velocity;
    at(impulse_, point)[s] = outcome.impulse[s];
    velocity += impulse;
  }
}

Pack LocalStep::energy_of(int point, double with_flow) const {
  Pack energy = 0;
  for (int s = 0; s < species_; ++s) {
    const Species& species = member_.physics[point]->plasma.species[s];
    const Moments& one = fluid_.moments(point)[s];
    energy += 0.5 * one.density *
              (species.grid.dof() * one.temperature + with_flow * species.mass * dot(one.velocity, one.velocity));
  }
  return energy;
}

/// The offsets hold a little energy. Without a field it came from the heat, and goes back there.
void LocalStep::restore_energy(int point, const Pack& energy) const {
  const Pack heat = energy_of(point, 0), factor = where(heat > 0, 1 + (energy - energy_of(point, 1)) / heat, 1);
  for (Moments& one : fluid_.moments(point)) one.temperature *= factor;
}

/// The ends of a velocity grid are closed. In the thin halo beyond a front they take up the force, as far out as a
/// positive f can have its mean, and this adds the change in velocity that they make. Elsewhere the solution has
/// failed.
void LocalStep::hold_on_grid(int point, int s, Vector& velocity, Vector& impulse) const {
  const Species& species = member_.physics[point]->plasma.species[s];
  const Moments& moments = fluid_.moments(point)[s];
  const double halo = 1e6 * model_.tolerance[s].vacuum;

  for (int axis = 0; axis < species.grid.axes(); ++axis) {
    const Axis& v = species.grid.axis(axis);
    if (all(min(min(velocity[axis] - v.lower, v.upper - velocity[axis]), moments.density - halo) > 0)) continue;
    for (int lane = 0; lane < fluid_.real_lanes(); ++lane) {
      const double u = velocity[axis][lane], density = moments.density[lane];
      if (!std::isfinite(u)) throw CellFailure{CellFailure::Cause::not_finite, fluid_.batch(), lane, s, point};
      if (density > halo && (u < v.lower || u > v.upper))
        throw CellFailure{CellFailure::Cause::left_grid, fluid_.batch(), lane, s, point};
      if (density > halo || density == 0) continue;
      const double margin =
          std::min(v.spacing() + 2 * moments.temperature[lane] / (species.mass * v.length()), 0.4 * v.length());
      const double held = std::clamp(u, v.lower + margin, v.upper - margin) - u;
      velocity[axis][lane] += held;
      impulse[axis][lane] += held;
    }
  }
}

bool LocalStep::forgets(int species) const {
  for (int q = 0; q < points_; ++q) {
    const CollisionModel* collisions = member_.samples[q].collisions;
    if (collisions == nullptr || !all(frequencies(q)[species] * dt_ > collisions->forgets_after())) return false;
  }
  return true;
}

Layers LocalStep::advance_distribution(Layers modes, const FluidRows& fluids, std::span<const bool> fragile,
                                       bool keep_modes, bool audit) {
  const Chaos& chaos = model_.chaos();
  const Plasma& plasma = model_.plasma();
  const std::size_t stride = padded(fluids.end_of_f(plasma));
  const bool in_place = chaos.deterministic() && !keep_modes;
  const Layers points = in_place ? modes : Layers{scratch_.take(stride * points_).data(), stride};
  const std::span<bool> remembered = scratch_.take<bool>(species_);
  for (int s = 0; s < species_; ++s) {
    remembered[s] = !fluids.has(s) && !forgets(s);
    if (!remembered[s] || in_place) continue;
    const int offset = fluids.offset(plasma, s), size = plasma.species[s].grid.size();
    chaos.evaluate(modes + offset, points + offset, size);
    if (const std::span<const Pack> pull = fluid_.limiter_pull(s); !pull.empty())
      chaos.pull_to_mean(pull, modes[0] + offset, points + offset, size);
  }

  const std::span<Distribution> f = scratch_.take<Distribution>(species_);
  for (int q = 0; q < points_ && dt_ > 0; ++q) {
    const Physics& physics = *member_.physics[q];
    prefetch_part(modes[chaos.modes()], modes.stride * chaos.modes(), q, points_);  // The next batch follows this one.
    for (int s = 0; s < species_; ++s) {
      const Species& species = physics.plasma.species[s];
      f[s] = fluids.has(s) ? Distribution() : Distribution(points[q] + fluids.offset(plasma, s), species.grid.size());
      if (!remembered[s] || !(physics.effects.forces || (physics.field && species.charge != 0))) continue;
      Interpolation interpolation = physics.flux->velocity_interpolation();
      interpolation.positive = interpolation.positive || fragile[s];
      accelerate(species.grid, at(maps_, q)[s], interpolation, f[s]);
    }
    if (physics.collisions) collide(q, f, {model_.tolerance, remembered, audit});
  }
  return points;
}

Layers LocalStep::maxwellians() {
  const std::size_t stride = padded(model_.plasma().distribution_size());
  const Layers points{scratch_.take(stride * points_).data(), stride};
  for (int q = 0; q < points_; ++q) {
    for (int s = 0; s < species_; ++s) {
      const Species& species = member_.physics[q]->plasma.species[s];
      maxwellian(species, fluid_.moments(q)[s], distribution_of(species, points[q]), workspace_);
    }
  }
  return points;
}

/// If the model finds the moments itself, the energy by which it misses the target is work that the sources have done.
void LocalStep::collide(int point, std::span<const Distribution> f, const GuardedCollisions::Oversight& oversight) {
  const Physics& physics = *member_.physics[point];
  CollisionBatch batch{f,   at(shifted_, point), fluid_.moments(point), frequencies(point), workspace_,
                       at_, fluid_.real_lanes()};
  if (physics.has_forces()) {
    batch.start = at(start_, point);
    batch.impulse = at(impulse_, point);
  }
  Scratch scratch(workspace_);
  const std::span<Conserved> after = scratch.take<Conserved>(species_);
  physics.collisions->collide(batch, dt_, oversight, after);
  if (physics.collisions->follows_target()) return;
  const Pack expected = energy_of(point, 1);
  for (int s = 0; s < species_; ++s) fluid_.replace_moments(point, s, after[s]);
  if (physics.effects.forces && physics.collisions->declared_invariants()->energy)
    work_[point] += energy_of(point, 1) - expected;
}

void LocalStep::store_for_flux(Layers rows, int count) const {
  model_.chaos().project({for_flux_.data(), for_flux_.size() / points_}, rows, count);
}

}  // namespace skp
