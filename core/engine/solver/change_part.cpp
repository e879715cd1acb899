#include "solver/change_part.hpp"

#include <cstring>

#include "grid/cell_map.hpp"
#include "solver/fluid_layers.hpp"

namespace skp {
namespace {

/// The coefficients of every species' Maxwellian.
Layers maxwellians(const Model& model, const Member& member, Layers moments, Scratch& scratch, Workspace& workspace) {
  const Layers points = expand(model, member, moments_alone, moments, scratch, workspace);
  if (model.chaos().deterministic()) return points;
  const Layers modes{scratch.take(points.stride * model.chaos().modes()).data(), points.stride};
  contract(model, {}, points, modes, workspace);
  return modes;
}

enum class Way { pack, unpack };

/// Moves the f of the species that a region keeps to the front of its memory, with no gaps, or from there into place.
/// Each piece goes before those that it could overwrite.
void restack(const Plasma& plasma, const Region& region, const FluidRows& packed, Way way) {
  const std::size_t count = plasma.species.size(), size = packed.end_of_f(plasma);
  const std::size_t pieces = count * region.array.modes * region.array.batches;
  for (std::size_t k = 0; k < pieces; ++k) {
    const std::size_t piece = way == Way::pack ? k : pieces - 1 - k, layer = piece / count;
    const int s = static_cast<int>(piece % count);
    if (packed.has(s)) continue;
    Pack* placed = region.array.first + layer * region.array.stride() + region.fluids.offset(plasma, s);
    Pack* tight = region.array.first + layer * size + packed.offset(plasma, s);
    if (way == Way::unpack) std::swap(placed, tight);
    std::memmove(tight, placed, plasma.species[s].grid.size() * sizeof(Pack));
  }
}

/// Regroups batches of `size` packs from one rectangle's into another's, in place and so a few rows at a time.
void regroup(Pack* values, std::size_t size, const Subdomain& from, const Subdomain& to) {
  constexpr int at_once = 24;
  const Buffer<Pack> memory(static_cast<std::size_t>(at_once) * from.batches());
  const BatchArray old{memory.data(), 1, at_once, from.batches()};
  for (std::size_t first = 0; first < size; first += at_once) {
    const int count = static_cast<int>(std::min<std::size_t>(at_once, size - first));
    for (int batch = 0; batch < old.batches; ++batch) std::copy_n(values + batch * size + first, count, old[batch][0]);
    for (int batch = 0; batch < to.batches(); ++batch)
      CellMap(to, batch, from).fetch(old, 0, {values + batch * size + first, 0}, count);
  }
}

}  // namespace

void change_kinetic_part(const Model& model, const Member& member, State& state, const KineticPart& part,
                         const BatchArray& moments, Team& team) {
  const Plasma& plasma = model.plasma();
  const Region old = state.kinetic;
  const FluidRows packed{~(state.part().species & part.species)};  // It has the species that lack f before or after.
  state.set_path({part, part});
  const Region& fresh = state.kinetic;
  if (const std::size_t size = packed.end_of_f(plasma); size > 0 && old.array.batches > 0) {
    restack(plasma, old, packed, Way::pack);
    if (old.cells != fresh.cells) regroup(fresh.array.first, size * fresh.array.modes, old.cells, fresh.cells);
    restack(plasma, fresh, packed, Way::unpack);
  }

  team.for_each(fresh.array.batches, [&](int batch, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    const CellMap on_rank(fresh.cells, batch, state.fluid.cells);
    const Mask had_f = CellMap(fresh.cells, batch, old.cells).found();
    const Layers own = on_rank.fetch(moments, scratch), layers = fresh.array[batch];
    const Layers equilibrium = maxwellians(model, member, own, scratch, worker.workspace);
    for (int s = 0; s < plasma.species_count(); ++s) {
      const Mask kept = packed.has(s) ? Mask{} : had_f;
      for (int mode = 0; mode < fresh.array.modes && part.has(s); ++mode) {
        Pack* f = layers[mode] + fresh.fluids.offset(plasma, s);
        for (const Pack& value : distribution_of(plasma.species[s], equilibrium[mode])) {
          *f = where(kept, *f, value);
          ++f;
        }
      }
    }
    // The step may be under way.
    on_rank.fetch(state.fluid.array, state.fluid.array.rows, layers + fresh.array.rows, fresh.array.spare_rows);
  });
}

Layers full_distribution(const Model& model, const Member& member, const State& state, int batch, Scratch& scratch,
                         Workspace& workspace) {
  const Region& kinetic = state.kinetic;
  if (state.is_kinetic()) return kinetic.array[batch];
  const Plasma& plasma = model.plasma();
  const Layers modes = maxwellians(model, member, state.now.moments[batch], scratch, workspace);
  const CellMap map(state.fluid.cells, batch, kinetic.cells);
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Species& species = plasma.species[s];
    if (state.part().has(s))
      map.fetch(kinetic.array, kinetic.fluids.offset(plasma, s), modes + species.offset, species.grid.size());
  }
  return modes;
}

}  // namespace skp
