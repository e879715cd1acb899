#include "solver/fluid_path.hpp"

#include "diagnostics/quantities.hpp"
#include "sdk/friction.hpp"
#include "sdk/layers.hpp"

namespace skp {

namespace {

double least_rate(const Model& model) {
  double rate = HUGE_VAL;
  for (const auto& physics : model.all_physics()) {
    const TransportRates rates = physics->collisions->transport_rates();
    rate = std::min({rate, rates.stress, rates.heat_flux});
  }
  return rate;
}

}  // namespace

FluidRows fluid_rows(const Model& model) {
  const bool offered = std::ranges::all_of(model.all_physics(), [](const auto& physics) {
    const GuardedCollisions* collisions = physics->collisions.get();
    return collisions != nullptr && collisions->transport_rates().fluid_limit && collisions->follows_target() &&
           !collisions->has_background() && (!collisions->couples_species() || declares_friction(collisions)) &&
           physics->flux->handles(Capability::fluid_path);
  });
  if (!offered) return {};
  return {model.plasma().mesh.dimensions, cell_quantities(model.description()).back().needs_distribution()};
}

/// The laws of Navier and Stokes take the stress and the heat flux to follow the gradients at once, and to point their
/// way. So a species has to collide often before anything else happens to it. docs/model.md states these counts.
double kinetic_need(const Model& model, const Scales& scales, double dt) {
  constexpr double in_a_cell = 14, in_a_gyration = 14, in_an_oscillation = 3.5;
  constexpr double largest_slip = 0.1;                            // in thermal speeds
  const double in_a_step = model.effects().particles ? 14 : 0.7;  // What a source adds need not be a Maxwellian.
  const Mesh& mesh = model.plasma().mesh;
  const double cell = std::min(mesh.axis[0].spacing(), mesh.axis[mesh.dimensions - 1].spacing());
  double need = 0;
  for (int s = 0; s < model.plasma().species_count(); ++s) {
    const double time = scales.of(s, Scales::collision_time), per_step = time / dt;
    if (!(time < HUGE_VAL)) return HUGE_VAL;
    // What is faster than the step leaves no mark on an f that collisions erase within it.
    const double oscillation =
        model.physics().field ? std::min(scales.of(s, Scales::oscillation_per_collision), per_step) : 0;
    // Friction pulls a part of f away to the other species' velocity, unless collisions erase that within the step.
    const double slip = model.physics().collisions->couples_species()
                            ? std::min(scales.of(s, Scales::slip) / largest_slip, 10 * per_step)
                            : 0;
    need = std::max({need, in_a_cell * scales.of(s, Scales::free_path) / cell,
                     in_a_gyration * std::min(scales.of(s, Scales::gyration_per_collision), per_step),
                     in_an_oscillation * oscillation, in_a_step * per_step, slip});
  }
  return need / least_rate(model);
}

bool has_forgotten(const Model& model, const Scales& scales, double elapsed) {
  return least_rate(model) * elapsed > CollisionModel::collisions_to_forget * scales.largest(Scales::collision_time);
}

void expand(const Model& model, const Member& member, Layers moments, int stride, Layers points, Workspace& workspace) {
  const Chaos& chaos = model.chaos();
  Scratch scratch(workspace);
  const std::span<Conserved> values = scratch.take<Conserved>(chaos.points());
  const std::span<Pack> pull = scratch.take(chaos.points());
  for (int s = 0; s < model.plasma().species_count(); ++s) {
    chaos.evaluate(moments + static_cast<std::size_t>(s) * stride, as_layers(values), conserved_size);
    chaos.limit_points(values, model.tolerance[s].floor, pull);
    for (int q = 0; q < chaos.points(); ++q) {
      const Species& species = member.physics[q]->plasma.species[s];
      Moments gas;
      to_moments(species, values[q], model.tolerance[s].vacuum, gas);
      maxwellian(species, gas, distribution_of(species, points[q]), workspace);
    }
  }
}

void contract(const Model& model, Layers points, Layers moments, int stride, Workspace& workspace) {
  Scratch scratch(workspace);
  const std::span<Conserved> values = scratch.take<Conserved>(model.chaos().points());
  for (const Species& species : model.plasma().species) {
    for (int q = 0; q < std::ssize(values); ++q)
      values[q] = conserved_moments(species.grid, distribution_of(species, points[q]));
    model.chaos().project(as_layers(values), moments, conserved_size);
    moments = moments + stride;
  }
}

void copy_moments(const Model& model, Layers from, int from_stride, Layers to, int to_stride) {
  for (int mode = 0; mode < model.chaos().modes(); ++mode) {
    for (std::ptrdiff_t s = 0; s < model.plasma().species_count(); ++s)
      *reinterpret_cast<Conserved*>(to[mode] + s * to_stride) =
          *reinterpret_cast<const Conserved*>(from[mode] + s * from_stride);
  }
}

}  // namespace skp
