#include "solver/stepper.hpp"

#include <fmt/format.h>

#include "sdk/algebra.hpp"
#include "sdk/layers.hpp"
#include "solver/fluid_path.hpp"
#include "solver/initial_state.hpp"
#include "support/error.hpp"
#include "support/finite.hpp"
#include "support/stopwatch.hpp"

namespace skp {
namespace {

std::string failure_text(const CellFailure& failure, const Model& model, const Member& member, const Subdomain& local) {
  constexpr std::array causes{"the state is not finite", "the density is negative", "the temperature is negative",
                              "the force drove the mean velocity off the velocity grid"};
  constexpr std::array remedies{
      "lower time.cfl or time.max_step, and check that the velocity grid holds this species' drift and temperature",
      "widen the velocity grid if the flow comes near its edge; else lower time.cfl or time.max_step, or refine the "
      "mesh",
      "lower time.cfl, refine the velocity grid or the mesh, or widen the velocity grid",
      "widen this species' velocity grid, or lower time.max_step"};
  const Mesh& mesh = model.plasma().mesh;
  const int i = local.first[0] + local.x_of(failure.batch, failure.lane),
            j = local.first[1] + local.y_of(failure.batch);
  const std::string cell = mesh.dimensions == 1 ? fmt::format("{} (x = {:.6g})", i, mesh.axis[0].centre(i))
                                                : fmt::format("{}, {} (x = {:.6g}, y = {:.6g})", i, j,
                                                              mesh.axis[0].centre(i), mesh.axis[1].centre(j));
  const int sample = member.first_sample + failure.point, cause = static_cast<int>(failure.cause);
  return fmt::format(
      "{} in cell {}, species '{}', sample {}{}.\n  Likely remedy: {}{}.", causes[cause], cell,
      model.plasma().species[failure.species].name, sample,
      model.design().inputs().empty() ? "" : " (" + model.design().describe(sample) + ")", remedies[cause],
      model.chaos().deterministic() ? "" : "; if only some samples fail, try uq.method = \"collocation\"");
}

}  // namespace

Stepper::Stepper(const Model& model, const Decomposition& decomposition, double longest_step, int threads,
                 std::unique_ptr<Stash> stash)
    : model_(model),
      decomposition_(decomposition),
      local_(decomposition.local()),
      team_(threads),

      drive_(model, local_),
      stash_(std::move(stash)),
      fragility_(model, decomposition.space()),
      scales_(threads, Scales(model.plasma().species_count())),
      measured_(scales_[0]),
      limited_cells_(threads),
      lost_variance_(threads, std::vector<double>(2 * model.plasma().species.size())) {
  if (model.has_room_for_f) transport_.emplace(model, decomposition, longest_step, false, team_);
  if (model.fluid_rows()) fluid_transport_.emplace(model, decomposition, longest_step, true, team_);
  if (model.physics().field) fields_.emplace(model, decomposition, team_);
  if (model.description().keeps_budget()) budget_.emplace(model, decomposition, team_);
}

void Stepper::advance(State& state, const Member& member, const Step& step) {
  const bool driven = drive_.matters() && step.dt != step.previous_dt;
  if (driven && step.previous_dt == 0) learn_drive(state, member, step);
  if (driven && step.previous_dt > 0) drive_.measure(state, member, step.previous_dt, team_);
  take_step(state, member, step, {step.previous_dt, step.dt, step.time}, driven);
  state.time_fit_for_fluid() += step.dt;
  if (step.measure) review_path(state, step);
  tally_.steps += step.kept ? 1 : 0;
  tally_.fluid_steps += step.kept && state.is_fluid() ? 1 : 0;
}

/// The first step has no transport before it to show the drive, so it is rehearsed: from the initial state as it is,
/// and then from the offsets which that gives, since they change the drive a little.
void Stepper::learn_drive(State& state, const Member& member, const Step& first) {
  constexpr double an_instant = 1e-12;
  stash_->keep(state);
  for (const bool driven : {false, true}) {
    take_step(state, member, {.index = first.index, .time = first.time, .dt = first.dt},
              {0, driven ? first.dt : an_instant * first.dt, first.time}, driven);
    drive_.measure(state, member, first.dt, team_);
    stash_->restore(state);
  }
}

/// The local step spans the second half of the previous step and the first half of this one, so the splitting is
/// Strang's, and the stiff forces are solved once per step.
void Stepper::take_step(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven) {
  const int first_axis = static_cast<int>((step.index + model_.leading_axis()) % model_.plasma().mesh.dimensions);
  Stopwatch stopwatch;
  if (budget_) budget_->start_step();
  if (state.is_due_to_switch())
    state.is_fluid() ? become_kinetic(state, member, state.now.moments, step.time) : state.set_fluid(true);
  if (!state.is_fluid()) fragility_.assess(state.now.moments);
  attempt(member, step.time, [&] { act_locally(state, member, step, steps, driven); });
  apply_sources(state, member, step, Half::first);
  tally_.local_seconds += stopwatch.lap();

  transport(state, member, step, first_axis);
  if (budget_) {
    transport_of(state).report(member, *budget_);
    budget_->enter_outflow(state, member, step.dt, step.previous_dt, !step.kept);
  }
  tally_.transport_seconds += stopwatch.lap();

  // Waves move together with the particles. A constraint has to see what the sources add.
  if (model_.has_current()) advance_fields(state, member, step, first_axis);
  apply_sources(state, member, step, Half::second);
  if (model_.field_needs().constraint) advance_fields(state, member, step, first_axis);
  if (budget_) budget_->enter_cells(state, member);
  tally_.field_seconds += stopwatch.lap();
  team_.rebalance();
  raise_failure();
}

/// Where a fluid's transport cannot be trusted, that of f takes its place in the same step.
void Stepper::transport(State& state, const Member& member, const Step& step, int first_axis) {
  if (state.is_fluid()) {
    if (transport_fluid(state, member, step, first_axis)) return;
    raise_failure();
    const bool sourced = model_.effects().particles || model_.effects().fields;
    const BatchArray& moments = (sourced ? state.now : state.staged).moments;
    become_kinetic(state, member, moments, step.time);
    fragility_.assess(moments);
  }
  sweep(*transport_, state, member, step, first_axis);
  integrate_moments(state);
  attempt(member, step.time, [&] { require_finite_transport(state); });
}

void Stepper::sweep(Transport& transport, State& state, const Member& member, const Step& step, int first_axis) {
  const int dimensions = model_.plasma().mesh.dimensions;
  for (int k = 0; k < dimensions; ++k) {
    attempt(member, step.time, [&] {
      tally_.limited_faces += static_cast<double>(
          transport.sweep(state, member, (first_axis + k) % dimensions, step.time, step.dt, fragility_.in_space()));
    });
  }
}

void Stepper::advance_fields(State& state, const Member& member, const Step& step, int first_axis) {
  attempt(member, step.time, [&] { fields_->advance(state, member, step.time + step.dt, step.dt, first_axis); });
}

void Stepper::apply_sources(State& state, const Member& member, const Step& step, Half half) {
  if (!model_.effects().particles && !model_.effects().fields) return;
  const double middle = step.time + (half == Half::first ? 0.25 : 0.75) * step.dt;
  attempt(member, step.time, [&] {
    team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
      skp::apply_sources(model_, member, state, batch,
                         local_.centres(decomposition_.mesh(), batch, middle, step.dt / 2), step.dt / 2, half, *budget_,
                         worker.workspace);
    });
  });
}

void Stepper::act_locally(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven) {
  const Chaos& chaos = model_.chaos();
  if (step.keep_last_good) std::swap(state.staged, state.last_good);  // This step overwrites the older.
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    if (model_.filter_rate() > 0) {
      for (const BatchArray* array :
           {&state.moving(), &std::as_const(state).now.moments, &std::as_const(state).now.fields})
        filter(*array, batch, steps.dt());
    }
    const FluidPoints fluid(model_, member, local_, state.now, batch, worker.workspace);
    LocalStep local(model_, member, fluid, driven ? drive_.of(batch) : Motion(), worker.workspace);
    local.advance_fluid(steps, !state.is_fluid() ? LocalStep::Sequel::distribution
                               : step.measure    ? LocalStep::Sequel::rates
                                                 : LocalStep::Sequel::none);
    const BatchArray& moving = state.moving();
    if (!state.is_fluid()) {
      const Layers points =
          local.advance_distribution(moving[batch], fragility_.in_velocity(), false, step.measure || step.index == 0);
      if (!chaos.deterministic()) chaos.project(points, moving[batch], moving.rows);
    }
    if (model_.effects().current)
      add_antenna_charge(model_, member, state, batch, fluid.centres(steps.middle(), steps.dt()), steps.dt(),
                         worker.workspace);
    fluid.store(state.staged, state.now.fields);
    if (state.is_fluid()) fill_gas(state, state.staged.moments, batch);
    for (int q = 0; budget_ && q < chaos.points(); ++q) budget_->add_work(batch, q, local.work(q));
    if (model_.physics().has_forces()) local.store_for_flux(moving[batch] + moving.rows, moving.spare_rows);

    if (fluid.limited_cells() > 0) limited_cells_[worker.index] += fluid.limited_cells();
    if (fluid.limited_cells() > 0 && step.kept) fluid.add_lost_variance(lost_variance_[worker.index]);
    for (int q = 0; step.measure && q < chaos.points(); ++q) {
      scales_[worker.index].include(member.physics[q]->plasma, model_.tolerance, fluid.moments(q), local.felt_fields(q),
                                    local.frequencies(q), fluid.real_lanes());
    }
  });
}

/// Degree k decays at the filter's rate times (k / order)^8, which leaves the mean and the low degrees alone.
void Stepper::filter(const BatchArray& array, int batch, double dt) const {
  const Design& design = model_.design();
  for (int mode = 1; mode < array.modes; ++mode) {
    const double factor = std::exp(-model_.filter_rate() * dt *
                                   std::pow(static_cast<double>(total_degree(design.mode(mode))) / design.order(), 8));
    for (int row = 0; row < array.rows; ++row) array[batch][mode][row] *= factor;
  }
}

void Stepper::integrate_moments(State& state) {
  team_.for_each(local_.batches(), [&](int batch, Team::Worker&) {
    local_.fill_padding(state.distribution, batch);
    for (int mode = 0; mode < state.distribution.modes; ++mode) {
      auto* moments = reinterpret_cast<Conserved*>(state.now.moments[batch][mode]);
      for (const Species& species : model_.plasma().species)
        *moments++ = conserved_moments(species.grid, distribution_of(species, state.distribution[batch][mode]));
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

void Stepper::initialize(State& state, const Member& member) {
  const Chaos& chaos = model_.chaos();
  std::fill(state.memory.span().begin(), state.memory.span().end(), 0.0);
  state.set_fluid(model_.starts_as_fluid);
  InitialState initial(model_, member, local_);
  const bool keeps_initial = model_.effects().needs_initial_state;
  const int rows = state.now.moments.rows;
  for (int batch = 0; batch < local_.batches(); ++batch) {
    initial.evaluate(batch, keeps_initial || !state.is_fluid());
    if (keeps_initial)
      chaos.project(initial.distribution(), state.initial_distribution[batch], state.distribution.rows);
    if (state.is_fluid()) {
      chaos.project({as_layers(initial.moments()).first, static_cast<std::size_t>(rows)}, state.now.moments[batch],
                    rows);
      fill_gas(state, state.now.moments, batch);
    } else {
      chaos.project(initial.distribution(), state.distribution[batch], state.distribution.rows);
      for (int mode = 0; mode < chaos.modes(); ++mode)
        std::fill_n(state.distribution[batch][mode] + state.distribution.rows, state.distribution.spare_rows, 0.0);
    }
    for (const Fluid* fluid : {&state.now, &state.staged}) {
      chaos.project(as_layers(initial.fields()), fluid->fields[batch], first_auxiliary);
      local_.fill_padding(fluid->fields, batch);
    }
  }
  if (!state.is_fluid()) integrate_moments(state);
  attempt(member, 0, [&] { transport_of(state).start(state, member); });
  if (budget_) {
    budget_->start_step();
    transport_of(state).report(member, *budget_);
    budget_->enter_outflow(state, member, 0, 0);
  }
  if (fields_) attempt(member, 0, [&] { fields_->start(state, member, initial.gives_electric_field()); });
  for (int batch = 0; batch < state.initial_distribution.batches; ++batch) {
    for (int mode = 0; mode < chaos.modes(); ++mode)
      std::copy_n(state.now.fields[batch][mode], first_auxiliary, state.initial_fields[batch][mode]);
  }
  state.staged.copy_from(state.now);
  state.last_good.copy_from(state.now);
}

/// Takes a copy of each batch through the half of the local step that it still lacks, and hands it to `use`.
template <class Use>
void Stepper::catch_up(State& state, const Member& member, const Instant& instant, bool with_distribution, Use&& use) {
  const bool driven = drive_.matters() && instant.last_dt > 0;
  with_distribution = with_distribution || std::ranges::any_of(member.physics, [](const auto& physics) {
                        return physics->collisions && !physics->collisions->follows_target();
                      });
  if (driven) drive_.measure(state, member, instant.last_dt, team_);
  if (with_distribution && !state.is_fluid()) fragility_.assess(state.now.moments);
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
                          state.is_fluid() ? LocalStep::Sequel::rates : LocalStep::Sequel::distribution);
      for (int q = 0; q < std::ssize(unresolved); ++q) {
        unresolved[q] = model_.has_current()
                            ? local.average_oscillation(q, instant.full_dt, instant.time)
                            : local.judge_phase(q, (1 / instant.last_dt) * (fluid.fields(q).electric - before[q]),
                                                instant.full_dt, instant.time);
      }
      const Layers stored = state.moving()[batch], none;
      const Layers f = !with_distribution ? none
                       : state.is_fluid() ? local.maxwellians()
                                          : local.advance_distribution(stored, fragility_.in_velocity(), true);
      BatchView view{
          member, batch,  fluid,  local, unresolved, state.is_fluid() ? none : stored, state.is_fluid() ? stored : none,
          f,      worker, instant};
      Scratch for_sources(worker.workspace);
      if (state.is_fluid() && with_distribution && model_.effects().particles && instant.last_dt > 0) {
        const SpaceTime at = fluid.centres(instant.time - instant.last_dt / 4, instant.last_dt / 2);
        view.sourced = try_sources(model_, member, state, batch, at, f, for_sources, worker.workspace);
      }
      use(view);
    });
  });
  raise_failure();
}

void Stepper::start_afresh(State& state, const Member& member, const Instant& instant) {
  catch_up(state, member, instant, true, [&](const BatchView& view) {
    model_.chaos().project(view.distribution, state.distribution[view.batch], state.distribution.rows);
    view.points.store(state.staged, state.now.fields);
  });
  state.now.copy_from(state.staged);
  integrate_moments(state);
}

void Stepper::observe(State& state, const Member& member, const Instant& instant, Observer& observer) {
  catch_up(state, member, instant,
           observer.wants_distribution() ||
               (observer.wants_transport_moments() && (!state.is_fluid() || model_.effects().particles)),
           [&](const BatchView& view) { observer.observe(view); });
  observer.finish(member, state.ledger,
                  fields_ && observer.wants_gauss_error() ? fields_->gauss_error(state, member) : 0);
}

void Stepper::observe_last_good(const State& state, const Member& member, Observer& observer) {
  attempt(member, 0, [&] {
    team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
      const FluidPoints fluid(model_, member, local_, state.last_good, batch, worker.workspace);
      const LocalStep local(model_, member, fluid, {}, worker.workspace);
      observer.observe({member, batch, fluid, local, {}, {}, {}, {}, worker, {}});
    });
  });
  raise_failure();
  observer.finish(member, state.ledger, 0);
}

/// A rank that has failed still takes part in the step's exchanges, so that none is left waiting.
template <class Work>
void Stepper::attempt(const Member& member, double time, Work&& work) {
  try {
    work();
  } catch (const CellFailure& failure) {
    note_failure(time, failure_text(failure, model_, member, local_));
  } catch (const Error& error) {
    note_failure(time, error.what());
  }
}

void Stepper::note_failure(double time, const std::string& what) {
  if (failure_.empty()) failure_ = fmt::format("the solution failed at time t = {:.9g}: {}", time, what);
}

void Stepper::raise_failure() {
  if (!decomposition_.space().any(!failure_.empty())) return;
  const std::string failure = std::exchange(failure_, "");
  decomposition_.space().agree([&] {
    if (!failure.empty()) throw Error(ExitStatus::solution_failed, failure);
  });
}

void Stepper::collect(Scales& scales, Tally& tally) {
  scales.include(measured_);
  measured_.clear();
  for (int thread = 0; thread < team_.size(); ++thread) {
    tally.limited_cells += static_cast<double>(std::exchange(limited_cells_[thread], 0));
    tally.lost_variance.resize(lost_variance_[thread].size());
    for (std::size_t k = 0; k < tally.lost_variance.size(); ++k)
      tally.lost_variance[k] += std::exchange(lost_variance_[thread][k], 0);
  }
  tally.limited_faces += tally_.limited_faces;
  tally.steps += tally_.steps;
  tally.fluid_steps += tally_.fluid_steps;
  tally.local_seconds += tally_.local_seconds;
  tally.transport_seconds += tally_.transport_seconds;
  tally.field_seconds += tally_.field_seconds;
  const double halo_seconds =
      (transport_ ? transport_->halo_seconds() : 0) + (fluid_transport_ ? fluid_transport_->halo_seconds() : 0);
  tally.halo_seconds += halo_seconds - std::exchange(halo_seconds_collected_, halo_seconds);
  tally_ = {};
}

}  // namespace skp
