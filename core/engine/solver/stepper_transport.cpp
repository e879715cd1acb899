// The part of the Stepper that moves a member's regions through space, and chooses them.
#include <fmt/format.h>

#include <atomic>

#include "skp/vector_target.hpp"
#include "solver/change_part.hpp"
#include "solver/fluid_layers.hpp"
#include "solver/stepper.hpp"
#include "support/finite.hpp"
#include "support/stopwatch.hpp"

namespace skp {

void Stepper::settle_path(State& state, const Member& member, double time) {
  if (state.path().next != state.part()) change_part(state, member, state.path().next, state.now.moments, time);
  if (state.is_fluid()) return;
  fragility_.assess(state.now.moments);
  if (const SpeciesSet steep = fragility_.steep(1) & state.kinetic.fluids.species; steep != 0)
    change_part(state, member, {state.part().species | steep, state.part().cells}, state.now.moments, time);
}

void Stepper::review_path(State& state, const Step& step) {
  if (!model_.fluid_rows()) return;
  Path path = state.path();
  path.time += step.dt;
  if (step.measure) {
    KineticNeeds all;
    for (KineticNeeds& one : needs_) all.include(std::exchange(one, {}));
    all.include_ranks(decomposition_.space());
    const bool held = path.next != path.now;  // This step has met a fluid that is none.
    if (!held) path = all.review(model_, path, state.is_fluid() ? 0 : fragility_.steep(0.7));
  }
  state.set_path(path);
}

void Stepper::change_part(State& state, const Member& member, const KineticPart& part, const BatchArray& moments,
                          double time) {
  if (!model_.has_room_for_f && (part.species & model_.fluid_at_start) != 0) {
    note_failure(time,
                 "collisions no longer make a fluid of every species that was one, and the memory does not hold their "
                 "distributions.\n  Likely remedy: use fewer cells in the mesh or the velocity grids, or more machines "
                 "with MPI.");
    raise_failure();
  }
  change_kinetic_part(model_, member, state, part, moments, team_);
}

/// Members that take turns may have different parts. Small ones keep theirs, since to build them anew costs a step.
const Stepper::Transports& Stepper::transports_of(const State& state) {
  const auto found = std::ranges::find(transports_, state.part(), &Transports::part);
  if (found != transports_.end()) {
    transports_.splice(transports_.begin(), transports_, found);
    return transports_.front();
  }
  const double size = 1.0 * model_.plasma().distribution_size() * model_.chaos().modes() * local_.cells[1];
  if (static_cast<double>(transports_.size()) > 1 + 2e4 / size) transports_.pop_back();
  const auto make = [&](bool kinetic) {
    return std::make_unique<Transport>(model_, decomposition_, longest_step_, state.part(), kinetic, team_);
  };
  Transports made{state.part()};
  if (!state.moving().is_kinetic) made.fluid = make(false);
  if (state.kinetic.array.batches > 0) made.kinetic = make(true);
  return transports_.emplace_front(std::move(made));
}

/// Where the fluid's sweeps cannot be trusted, everything becomes kinetic, and those of f take their place. With two
/// regions that is decided for each axis, since a sweep of f cannot be undone.
void Stepper::transport(State& state, const Member& member, const Step& step, int first_axis) {
  const int dimensions = model_.plasma().mesh.dimensions;
  const KineticPart everything = KineticPart::of(model_.plasma());
  for (int done = 0; done < dimensions;) {
    const auto& [part, fluid, kinetic] = transports_of(state);
    const int end = state.has_one_region() ? dimensions : done + 1;
    const auto for_axes = [&](Transport* one, const auto& act) {
      for (int k = done; k < end && one != nullptr; ++k)
        attempt(member, step.time, [&] { act(*one, (first_axis + k) % dimensions); });
    };
    const auto prepare = [&, around = fluid.get()](Transport& one, int axis) {
      const Stopwatch stopwatch;
      one.prepare(state, member, axis, step.time, step.dt, around);
      tally_.halo_seconds += stopwatch.seconds();
    };
    const auto sweep = [&](Transport& one, int axis) {
      if (state.has_one_region()) prepare(one, axis);
      tally_.limited_faces +=
          static_cast<double>(one.sweep(state, member, axis, step.time, step.dt, fragility_.in_space()));
    };

    if (!state.has_one_region()) {
      for_axes(fluid.get(), prepare);
      for_axes(kinetic.get(), prepare);
    }
    for_axes(fluid.get(), sweep);
    if (fluid && decomposition_.space().any(fluid->met_thin_gas() || !is_sound(state))) {
      raise_failure();
      const bool untouched = done == 0 && !changes_state(model_.effects());
      const BatchArray& moments = (untouched ? state.staged : state.now).moments;
      change_part(state, member, everything, moments, step.time);
      fragility_.assess(moments);
      continue;
    }
    for_axes(kinetic.get(), sweep);
    if (fluid)
      for_axes(kinetic.get(), [&, around = fluid.get()](Transport& one, int axis) {
        one.match_borders(state, member, axis, *around);
      });
    for (Transport* region : {fluid.get(), kinetic.get()}) {
      if (budget_) for_axes(region, [&](Transport& one, int axis) { one.report(member, axis, *budget_); });
    }
    if (!state.is_fluid() && state.kinetic.fluids && decomposition_.space().any(kinetic && kinetic->met_thin_gas()))
      state.set_path({part, {everything.species, part.cells}});
    collect_moments(state);
    done = end;
  }
  if (!state.is_fluid()) attempt(member, step.time, [&] { require_finite_transport(state); });
}

/// Whether the fluid's mean density and temperature are positive outside the kinetic part.
bool Stepper::is_sound(const State& state) {
  const BatchArray& gas = state.fluid.array;
  const int stride = state.fluid.fluids.size();
  std::atomic<bool> sound = failure_.empty();
  team_.for_each(gas.batches, [&](int batch, Team::Worker&) {
    vectorized([&] {
      Pack least = 1;
      for (int first = 0; first < gas.rows; first += stride) {
        const Conserved& mean = *reinterpret_cast<const Conserved*>(gas[batch][0] + first);
        least = where(min(mean.density * mean.energy - dot(mean.flow, mean.flow), mean.density) > 0, least, 0);
      }
      if (all(least > 0)) return;
      if (any((least <= 0) & local_.real(batch) & !CellMap(local_, batch, state.kinetic.cells).found())) sound = false;
    });
  });
  return sound;
}

void Stepper::collect_moments(const State& state) {
  const Plasma& plasma = model_.plasma();
  const Region &part = state.kinetic, &fluid = state.fluid, &moving = state.moving();
  team_.for_each(state.has_one_region() ? 0 : part.array.batches, [&](int batch, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    const Layers moments{scratch.take(state.now.moments.batch_size()).data(), state.now.moments.stride()};
    part.cells.fill_padding(part.array, batch);
    take_moments(model_, part.fluids, part.array[batch], moments);
    const CellMap cells(part.cells, batch, local_);
    for (int s = 0; s < plasma.species_count(); ++s)
      cells.send(moments + moments_alone.offset(plasma, s), fluid.array, fluid.fluids.offset(plasma, s),
                 conserved_size);
  });
  team_.for_each(local_.batches(), [&](int batch, Team::Worker&) {
    local_.fill_padding(moving.array, batch);
    take_moments(model_, moving.fluids, moving.array[batch], state.now.moments[batch]);
    if (!moving.is_kinetic || !moving.fluids.has_slopes) return;
    for (int s = 0; s < plasma.species_count(); ++s) {  // The output finds all slopes in one place.
      if (moving.fluids.has(s))
        CellMap(local_, batch, local_)
            .fetch(moving.array, moving.fluids.offset(plasma, s), fluid.array[batch] + fluid.fluids.offset(plasma, s),
                   fluid.fluids.size());
    }
  });
}

/// All else that touches f has been checked by now.
void Stepper::require_finite_transport(const State& state) const {
  for (int batch = 0; batch < local_.batches(); ++batch) {
    Pack sum = 0;
    for (int mode = 0; mode < state.now.moments.modes; ++mode) {
      for (int row = 0; row < state.now.moments.rows; ++row) sum += state.now.moments[batch][mode][row];
    }
    if (is_finite(sum)) continue;
    const auto lane =
        std::ranges::find_if_not(sum.lane, [](double value) { return std::isfinite(value); }) - sum.lane.begin();
    throw PluginCall(model_.flux_name(), "advance", ExitStatus::solution_failed)
        .failure(fmt::format(
            "it left a NaN or an infinity in f at x = {:.6g}. If the solution grew without bound, lower time.cfl.",
            local_.centres(decomposition_.mesh(), batch).x[static_cast<int>(lane)]));
  }
}

}  // namespace skp
