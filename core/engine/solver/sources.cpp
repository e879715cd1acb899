#include "solver/sources.hpp"

#include "sdk/algebra.hpp"
#include "sdk/layers.hpp"
#include "solver/fluid_layers.hpp"
#include "support/finite.hpp"

namespace skp {
namespace {

Pack energy_of(const Plasma& plasma, const Fields& fields) {
  const double c = plasma.light_speed.value_or(1);
  return 0.5 * plasma.debye_length * plasma.debye_length *
         (dot(fields.electric, fields.electric) + c * c * dot(fields.magnetic, fields.magnetic));
}

/// What the sources see of a batch, at its points.
class SourcePoints {
 public:
  SourcePoints(const Model& model, const Member& member, const State& state, int batch, Layers f, Layers field_modes,
               Scratch& scratch, Workspace& workspace)
      : f_(f),
        fields_(scratch.take<Fields>(model.chaos().points())),
        initial_fields_(scratch.take<Fields>(fields_.size())),
        own_(scratch.take<Distribution>(model.plasma().species.size())),
        initial_(scratch.take<Distribution>(model.effects().needs_initial_state ? own_.size() : 0)) {
    model.chaos().evaluate(field_modes, as_layers(fields_), first_auxiliary);
    if (initial_.empty()) return;
    initial_f_ = expand(model, member, {}, state.initial_distribution[batch], scratch, workspace);
    model.chaos().evaluate(state.initial_fields[batch], as_layers(initial_fields_), first_auxiliary);
  }

  std::span<Fields> fields() const { return fields_; }
  /// It holds until the next call.
  SourceBatch at_point(int point, const Plasma& plasma, const SpaceTime& at, Workspace& workspace) const {
    for (std::size_t s = 0; s < own_.size(); ++s) own_[s] = distribution_of(plasma.species[s], f_[point]);
    for (std::size_t s = 0; s < initial_.size(); ++s)
      initial_[s] = distribution_of(plasma.species[s], initial_f_[point]);
    return {plasma, at, own_, fields_[point], initial_, initial_fields_[point], workspace};
  }

 private:
  Layers f_, initial_f_;
  std::span<Fields> fields_, initial_fields_;
  std::span<Distribution> own_, initial_;
};

void add_projection(const Chaos& chaos, Layers points, Layers modes, int size, Scratch& scratch) {
  const Layers change{scratch.take(size * chaos.modes()).data(), static_cast<std::size_t>(size)};
  chaos.project(points, change, size);
  for (int mode = 0; mode < chaos.modes(); ++mode) {
    for (int row = 0; row < size; ++row) modes[mode][row] += change[mode][row];
  }
}

}  // namespace

Forcing forcing_at(const Physics& physics, const SpaceTime& at, Scratch& scratch) {
  Forcing forcing{.acceleration = scratch.take<Vector>(physics.plasma.species.size())};
  std::ranges::fill(forcing.acceleration, Vector{});
  for (const Chosen<Source>& source : physics.sources) {
    const SourceEffects effects = source.component->effects();
    if (!effects.forces && !effects.current) continue;
    source.call("force", &Source::force, at, forcing);
    if (!is_finite(forcing.fields) || !is_finite(forcing.current) ||
        !std::ranges::all_of(forcing.acceleration, [](const Vector& a) { return is_finite(a); }))
      source.reject("force", "a force");
  }
  if (physics.plasma.si) forcing.current = (1 / physics.plasma.output_unit()) * forcing.current;
  return forcing;
}

void apply_sources(const Physics& physics, const SourceBatch& batch, double dt, Half half) {
  for (std::size_t k = 0; k < physics.sources.size(); ++k) {
    const Chosen<Source>& source = physics.sources[half == Half::first ? k : physics.sources.size() - 1 - k];
    const SourceEffects effects = source.component->effects();
    if (!changes_state(effects)) continue;
    source.call("apply", &Source::apply, batch, dt);
    if (effects.fields && !is_finite(batch.fields)) source.reject("apply", "a field");
    for (int s = 0; s < batch.plasma.species_count() && effects.particles; ++s) {
      if (!is_finite(batch.plasma.species[s].grid, batch.f[s])) source.reject("apply", "an f");
    }
  }
}

/// The first half comes before the field's step, which starts from the staged fields. The second comes after the
/// moments have been taken, and adds to them.
void apply_sources(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                   double dt, Half half, Budget& budget, Workspace& workspace) {
  const Chaos& chaos = model.chaos();
  const int species = model.plasma().species_count();
  const FluidRows& fluids = state.moving().fluids;
  const Layers modes = state.moving().array[batch];

  const Layers field_modes = (half == Half::first ? state.staged : state.now).fields[batch];
  Scratch scratch(workspace);
  const Layers points = expand(model, member, fluids, modes, scratch, workspace);
  const SourcePoints seen(model, member, state, batch, points, field_modes, scratch, workspace);
  const std::span<Fields> fields = seen.fields();
  const std::span<Conserved> all_gains = scratch.take<Conserved>(species * chaos.points());

  for (int q = 0; q < chaos.points(); ++q) {
    const Plasma& plasma = member.physics[q]->plasma;
    const std::span<Conserved> gains = all_gains.subspan(q * species, species);
    const SourceBatch cells = seen.at_point(q, plasma, at, workspace);
    for (int s = 0; s < species; ++s) gains[s] = conserved_moments(plasma.species[s].grid, cells.f[s]);
    const Pack field_energy = energy_of(plasma, fields[q]);
    apply_sources(*member.physics[q], cells, dt, half);
    for (int s = 0; s < species; ++s) {
      const Conserved after = conserved_moments(plasma.species[s].grid, cells.f[s]);
      gains[s] = {after.density - gains[s].density, after.flow - gains[s].flow, after.energy - gains[s].energy};
    }
    budget.add_from_source(batch, q, plasma, gains,
                           model.effects().fields ? energy_of(plasma, fields[q]) - field_energy : 0);
  }

  for (int s = 0; s < species && points.first != modes.first; ++s) {
    const Species& own = model.plasma().species[s];
    if (!fluids.has(s)) chaos.project(points + own.offset, modes + fluids.offset(model.plasma(), s), own.grid.size());
  }
  if (model.effects().fields) chaos.project(as_layers(fields), field_modes, first_auxiliary);
  // A fluid keeps what the first half leaves, in case its transport has to be repeated.
  if (half == Half::first && !fluids) return;
  if (half == Half::first) take_moments(model, moments_alone, state.staged.moments[batch], state.now.moments[batch]);
  const int rows = species * conserved_size;
  add_projection(chaos, {as_layers(all_gains).first, static_cast<std::size_t>(rows)}, state.now.moments[batch], rows,
                 scratch);
  put_moments(model, fluids, state.now.moments[batch], modes, Slopes::keep);
}

Layers try_sources(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                   Layers f, Scratch& scratch, Workspace& workspace) {
  const Layers copy{scratch.take(f.stride * model.chaos().points()).data(), f.stride};
  const SourcePoints seen(model, member, state, batch, copy, state.now.fields[batch], scratch, workspace);
  for (int q = 0; q < model.chaos().points(); ++q) {
    std::copy_n(f[q], model.plasma().distribution_size(), copy[q]);
    apply_sources(*member.physics[q], seen.at_point(q, member.physics[q]->plasma, at, workspace), at.span,
                  Half::second);
  }
  return copy;
}

void add_antenna_charge(const Model& model, const Member& member, const State& state, int batch, const SpaceTime& at,
                        double dt, Workspace& workspace) {
  const Mesh& mesh = model.plasma().mesh;
  Scratch scratch(workspace);
  const std::span<Pack> change = scratch.take(model.chaos().points());
  std::ranges::fill(change, 0.0);
  for (int end = 0; end < 2 * mesh.dimensions; ++end) {
    const int axis = end / 2;
    const MeshAxis& along = mesh.axis[axis];
    const double outward = end % 2 == 0 ? -1 : 1;
    SpaceTime face = at;
    Pack& coordinate = axis == 0 ? face.x : face.y;
    coordinate = min(max(coordinate + 0.5 * outward * along.spacing(), along.lower), along.upper);
    if (along.periodic())
      coordinate = where(coordinate > along.upper - 0.25 * along.spacing(), along.lower, coordinate);
    for (int q = 0; q < std::ssize(change); ++q)
      change[q] -= outward * dt / along.spacing() * forcing_at(*member.physics[q], face, scratch).current[axis];
  }
  add_projection(model.chaos(), as_layers(change), state.now.fields[batch] + model.extra_field_row(), 1, scratch);
}

}  // namespace skp
