// The part of the Stepper that shows a member to an observer.
#include "sdk/algebra.hpp"
#include "sdk/layers.hpp"
#include "solver/change_part.hpp"
#include "solver/stepper.hpp"

namespace skp {
namespace {

/// Where a species is a fluid, the view gets its Maxwellian.
void show_fluids(const Plasma& plasma, BatchView& view, Layers maxwellians) {
  for (int s = 0; s < plasma.species_count() && view.distribution.first != nullptr; ++s) {
    const Species& species = plasma.species[s];
    const Mask kinetic = view.kinetic(s);
    for (int q = 0; q < std::ssize(view.member.samples); ++q) {
      for (int k = species.offset; k < species.offset + species.grid.size(); ++k)
        maxwellians[q][k] = where(kinetic, view.distribution[q][k], maxwellians[q][k]);
    }
  }
  view.distribution = maxwellians;
}

}  // namespace

/// Takes a copy of each batch through the half of the local step that it still lacks, and hands it to `use`.
template <class Use>
void Stepper::catch_up(State& state, const Member& member, const Instant& instant, bool with_distribution, Use&& use) {
  const bool driven = drive_.matters() && instant.last_dt > 0;
  with_distribution = with_distribution || std::ranges::any_of(member.physics, [](const auto& physics) {
                        return physics->collisions && !physics->collisions->follows_target();
                      });
  if (driven) drive_.measure(state, member, instant.last_dt, team_);
  const bool moves_f = with_distribution && !state.is_fluid();
  if (moves_f) fragility_.assess(state.now.moments);
  attempt(member, instant.time, [&] {
    team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
      const FluidPoints fluid(model_, member, local_, state.now, batch, worker.workspace);
      Scratch scratch(worker.workspace);
      const bool judged = instant.last_dt > 0 && (model_.has_current() || model_.field_needs().constraint);
      const auto unresolved = scratch.take<LocalStep::Unresolved>(judged ? model_.chaos().points() : 0);
      const auto before = scratch.take<Vector>(unresolved.size());
      if (judged) model_.chaos().evaluate(state.staged.fields[batch], as_layers(before), Bx);
      LocalStep local(model_, member, fluid, driven ? drive_.of(batch) : Motion(), worker.workspace);
      local.advance_fluid({instant.last_dt, 0, instant.time},
                          moves_f ? LocalStep::Sequel::distribution : LocalStep::Sequel::rates);
      for (int q = 0; q < std::ssize(unresolved); ++q) {
        unresolved[q] = model_.has_current()
                            ? local.average_oscillation(q, instant.full_dt, instant.time)
                            : local.judge_phase(q, (1 / instant.last_dt) * (fluid.fields(q).electric - before[q]),
                                                instant.full_dt, instant.time);
      }
      Scratch for_f(worker.workspace);
      BatchView view{member, batch, fluid, local, unresolved, {}, {}, {}, worker, instant};
      view.part = state.part();
      view.in_part = CellMap(local_, batch, state.kinetic.cells).found();
      if (!state.is_kinetic()) view.gas = state.fluid.array[batch];
      if (moves_f) {
        view.stored = full_distribution(model_, member, state, batch, for_f, worker.workspace);
        view.distribution = local.advance_distribution(view.stored, {}, fragility_.in_velocity(), true);
      }
      if (with_distribution && !state.is_kinetic()) {
        show_fluids(model_.plasma(), view, local.maxwellians());
        const SpaceTime at = fluid.centres(instant.time - instant.last_dt / 4, instant.last_dt / 2);
        if (model_.effects().particles && instant.last_dt > 0)
          view.sourced = try_sources(model_, member, state, batch, at, view.distribution, for_f, worker.workspace);
      }
      use(view);
    });
  });
  raise_failure();
}

void Stepper::start_afresh(State& state, const Member& member, const Instant& instant) {
  catch_up(state, member, instant, true, [&](const BatchView& view) {
    model_.chaos().project(view.distribution, state.kinetic.array[view.batch], state.kinetic.array.rows);
    view.points.store(state.staged, state.now.fields);
  });
  state.now.copy_from(state.staged);
  collect_moments(state);
}

void Stepper::observe(State& state, const Member& member, const Instant& instant, Observer& observer) {
  catch_up(state, member, instant,
           observer.wants_distribution() ||
               (observer.wants_transport_moments() && (!state.is_fluid() || model_.effects().particles)),
           [&](const BatchView& view) { observer.observe(view); });
  const Region& kinetic = state.kinetic;
  team_.for_each(kinetic.array.batches, [&](int batch, Team::Worker& worker) {
    for (int s = 0; s < model_.plasma().species_count(); ++s) {
      const Pack* f = kinetic.array[batch][0] + kinetic.fluids.offset(model_.plasma(), s);
      if (state.part().has(s)) observer.observe_stored(s, f, kinetic.cells.real_lanes(batch), worker);
    }
  });
  observer.finish(member, state.ledger,
                  fields_ && observer.wants_gauss_error() ? fields_->gauss_error(state, member) : 0);
}

void Stepper::observe_last_good(const State& state, const Member& member, const Instant& instant, Observer& observer) {
  attempt(member, instant.time, [&] {
    team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
      const auto show = [&](double step) {
        const FluidPoints fluid(model_, member, local_, state.last_good, batch, worker.workspace);
        LocalStep local(model_, member, fluid, {}, worker.workspace);
        if (step > 0) local.take_back_half_step(instant.time, step);
        observer.observe({member, batch, fluid, local, {}, {}, {}, {}, worker, {}});
      };
      try {
        show(instant.last_dt);
      } catch (const Error&) {  // What ended the run may fail in the trial step too.
        show(0);
      }
    });
  });
  raise_failure();
  observer.finish(member, state.ledger, 0);
}

}  // namespace skp
