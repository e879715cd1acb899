#include "solver/fluid_layers.hpp"

#include "sdk/layers.hpp"
#include "skp/vector_target.hpp"

namespace skp {

Layers expand(const Model& model, const Member& member, const FluidRows& fluids, Layers modes, Scratch& scratch,
              Workspace& workspace) {
  const Chaos& chaos = model.chaos();
  const Plasma& plasma = model.plasma();
  if (chaos.deterministic() && !fluids) return modes;
  const std::size_t stride = padded(plasma.distribution_size());
  const Layers points{scratch.take(stride * chaos.points()).data(), stride};
  Scratch inner(workspace);
  const std::span<Conserved> values = inner.take<Conserved>(chaos.points());
  const std::span<Pack> pull = inner.take(chaos.points());
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Layers own = modes + fluids.offset(plasma, s);
    if (!fluids.has(s)) {
      chaos.evaluate(own, points + plasma.species[s].offset, plasma.species[s].grid.size());
      continue;
    }
    chaos.evaluate(own, as_layers(values), conserved_size);
    chaos.limit_points(values, model.tolerance[s].floor, pull);
    for (int q = 0; q < chaos.points(); ++q) {
      const Species& species = member.physics[q]->plasma.species[s];
      Moments gas;
      to_moments(species, values[q], model.tolerance[s].vacuum, gas);
      maxwellian(species, gas, distribution_of(species, points[q]), workspace);
    }
  }
  return points;
}

void contract(const Model& model, const FluidRows& fluids, Layers points, Layers modes, Workspace& workspace) {
  const Chaos& chaos = model.chaos();
  const Plasma& plasma = model.plasma();
  Scratch scratch(workspace);
  const std::span<Conserved> values = scratch.take<Conserved>(chaos.points());
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Species& species = plasma.species[s];
    const Layers own = modes + fluids.offset(plasma, s);
    if (!fluids.has(s)) {
      chaos.project(points + species.offset, own, species.grid.size());
      continue;
    }
    for (int q = 0; q < chaos.points(); ++q) values[q] = moments_in(plasma, {}, points[q], s);
    for (int mode = 0; mode < chaos.modes(); ++mode) std::fill_n(own[mode], fluids.size(), 0.0);
    chaos.project(as_layers(values), own, conserved_size);
  }
}

Conserved moments_in(const Plasma& plasma, const FluidRows& fluids, const Pack* layer, int species) {
  const Pack* own = layer + fluids.offset(plasma, species);
  const VelocityGrid& grid = plasma.species[species].grid;
  return fluids.has(species) ? *reinterpret_cast<const Conserved*>(own)
                             : conserved_moments(grid, std::span(own, grid.size()));
}

void take_moments(const Model& model, const FluidRows& fluids, Layers modes, Layers moments) {
  vectorized([&] {
    const Plasma& plasma = model.plasma();
    for (int s = 0; s < plasma.species_count(); ++s) {
      for (int mode = 0; mode < model.chaos().modes(); ++mode)
        reinterpret_cast<Conserved*>(moments[mode])[s] = moments_in(plasma, fluids, modes[mode], s);
    }
  });
}

void put_moments(const Model& model, const FluidRows& fluids, Layers moments, Layers modes, Slopes slopes) {
  vectorized([&] {
    for (int s = 0; s < model.plasma().species_count(); ++s) {
      if (!fluids.has(s)) continue;
      const Layers own = modes + fluids.offset(model.plasma(), s);
      for (int mode = 0; mode < model.chaos().modes(); ++mode) {
        *reinterpret_cast<Conserved*>(own[mode]) = reinterpret_cast<const Conserved*>(moments[mode])[s];
        if (slopes == Slopes::clear) std::fill(own[mode] + conserved_size, own[mode] + fluids.size(), 0.0);
      }
    }
  });
}

}  // namespace skp
