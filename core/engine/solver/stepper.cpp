#include "solver/stepper.hpp"

#include <fmt/format.h>

#include "sdk/layers.hpp"
#include "solver/fluid_layers.hpp"
#include "solver/initial_state.hpp"
#include "support/stopwatch.hpp"

namespace skp {
std::string Stepper::failure_text(const CellFailure& failure, const Member& member) const {
  constexpr std::array causes{"the state is not finite", "the density is negative", "the temperature is negative",
                              "the force drove the mean velocity off the velocity grid"};
  constexpr std::array remedies{
      "lower time.cfl or time.max_step, and check that the velocity grid holds this species' drift and temperature",
      "widen the velocity grid if the flow comes near its edge; else lower time.cfl or time.max_step, or refine the "
      "mesh",
      "lower time.cfl, refine the velocity grid or the mesh, or widen the velocity grid",
      "widen this species' velocity grid, or lower time.max_step"};
  const Mesh& mesh = model_.plasma().mesh;
  const int i = local_.first[0] + local_.x_of(failure.batch, failure.lane),
            j = local_.first[1] + local_.y_of(failure.batch);
  const std::string cell = mesh.dimensions == 1 ? fmt::format("{} (x = {:.6g})", i, mesh.axis[0].centre(i))
                                                : fmt::format("{}, {} (x = {:.6g}, y = {:.6g})", i, j,
                                                              mesh.axis[0].centre(i), mesh.axis[1].centre(j));
  const int sample = member.first_sample + failure.point, cause = static_cast<int>(failure.cause);
  return fmt::format(
      "{} in cell {}, species '{}', sample {}{}.\n  Likely remedy: {}{}.", causes[cause], cell,
      model_.plasma().species[failure.species].name, sample,
      model_.design().inputs().empty() ? "" : " (" + model_.design().describe(sample) + ")", remedies[cause],
      model_.chaos().deterministic() ? "" : "; if only some samples fail, try uq.method = \"collocation\"");
}

Stepper::Stepper(const Model& model, const Decomposition& decomposition, double longest_step, int threads,
                 std::unique_ptr<Stash> stash)
    : model_(model),
      decomposition_(decomposition),
      local_(decomposition.local()),
      team_(threads),
      longest_step_(longest_step),

      drive_(model, local_),
      stash_(std::move(stash)),
      fragility_(model, decomposition.space()),
      scales_(threads, Scales(model.plasma().species_count())),
      needs_(threads),
      limited_cells_(threads),
      lost_variance_(threads, std::vector<double>(2 * model.plasma().species.size())) {
  if (model.physics().field) fields_.emplace(model, decomposition, team_);
  if (model.description().keeps_budget()) budget_.emplace(model, decomposition, team_);
}

void Stepper::advance(State& state, const Member& member, const Step& step) {
  const bool driven = drive_.matters() && step.dt != step.previous_dt;
  if (driven && step.previous_dt == 0) learn_drive(state, member, step);
  if (driven && step.previous_dt > 0) drive_.measure(state, member, step.previous_dt, team_);
  take_step(state, member, step, {step.previous_dt, step.dt, step.time}, driven);
  review_path(state, step);
  if (!step.kept) return;
  constexpr double grain = 0x1p-16;  // Sums of its multiples are exact in any order.
  tally_.steps += 1;
  tally_.fluid_steps += grain * std::round((1 - state.part().share(model_.plasma())) / grain);
}

/// The first step has no transport before it to show the drive, so it is rehearsed: from the initial state as it is,
/// and then from the offsets which that gives, since they change the drive a little.
void Stepper::learn_drive(State& state, const Member& member, const Step& first) {
  constexpr double an_instant = 1e-12;
  remember(state);
  for (const bool driven : {false, true}) {
    take_step(state, member, {.index = first.index, .time = first.time, .dt = first.dt},
              {0, driven ? first.dt : an_instant * first.dt, first.time}, driven);
    drive_.measure(state, member, first.dt, team_);
    recall(state);
  }
}

/// The local step spans the second half of the previous step and the first half of this one, so the splitting is
/// Strang's, and the stiff forces are solved once per step.
void Stepper::take_step(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven) {
  const int first_axis = static_cast<int>((step.index + model_.leading_axis()) % model_.plasma().mesh.dimensions);
  Stopwatch stopwatch;
  if (budget_) budget_->start_step();
  settle_path(state, member, step.time);
  attempt(member, step.time, [&] { act_locally(state, member, step, steps, driven); });
  apply_sources(state, member, step, Half::first);
  tally_.local_seconds += stopwatch.lap();

  transport(state, member, step, first_axis);
  if (budget_) budget_->enter_outflow(state, member, step.dt, step.previous_dt, !step.kept);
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

void Stepper::advance_fields(State& state, const Member& member, const Step& step, int first_axis) {
  attempt(member, step.time, [&] { fields_->advance(state, member, step.time + step.dt, step.dt, first_axis); });
}

void Stepper::apply_sources(State& state, const Member& member, const Step& step, Half half) {
  if (!changes_state(model_.effects())) return;
  const double middle = step.time + (half == Half::first ? 0.25 : 0.75) * step.dt;
  attempt(member, step.time, [&] {
    team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
      skp::apply_sources(model_, member, state, batch,
                         local_.centres(decomposition_.mesh(), batch, middle, step.dt / 2), step.dt / 2, half, *budget_,
                         worker.workspace);
    });
  });
}

/// The moments need no f to advance, so they do on all cells. A kinetic part that is smaller has batches of its own.
void Stepper::act_locally(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven) {
  const Chaos& chaos = model_.chaos();
  const Region& moving = state.moving();
  if (step.keep_last_good) std::swap(state.staged, state.last_good);  // This step overwrites the older.
  team_.for_each(local_.batches(), [&](int batch, Team::Worker& worker) {
    for (const BatchArray& array :
         {state.now.moments, state.now.fields, state.staged.moments, state.staged.fields, state.fluid.array})
      array.prefetch(batch + 1);
    filter(state.now.moments, batch, steps.dt());
    filter(state.now.fields, batch, steps.dt());
    const FluidPoints fluid(model_, member, local_, state.now, batch, worker.workspace);
    LocalStep local(model_, member, fluid, driven ? drive_.of(batch) : Motion(), worker.workspace);
    local.advance_fluid(steps, moving.is_kinetic ? LocalStep::Sequel::distribution
                               : step.measure    ? LocalStep::Sequel::rates
                                                 : LocalStep::Sequel::none);
    advance_f(moving, batch, local, step, steps.dt());
    if (model_.effects().current)
      add_antenna_charge(model_, member, state, batch, fluid.centres(steps.middle(), steps.dt()), steps.dt(),
                         worker.workspace);
    fluid.store(state.staged, state.now.fields);
    if (moving.fluids)
      put_moments(model_, moving.fluids, state.staged.moments[batch], moving.array[batch], Slopes::clear);
    for (int q = 0; budget_ && q < chaos.points(); ++q) budget_->add_work(batch, q, local.work(q));

    if (fluid.limited_cells() > 0) limited_cells_[worker.index] += fluid.limited_cells();
    if (fluid.limited_cells() > 0 && step.kept) fluid.add_lost_variance(lost_variance_[worker.index]);
    for (int q = 0; step.measure && q < chaos.points(); ++q) {
      const Fields felt = local.felt_fields(q);
      scales_[worker.index].include(member.physics[q]->plasma, model_.tolerance, fluid.moments(q), felt,
                                    local.frequencies(q), fluid.real_lanes());
      if (model_.fluid_rows())
        needs_[worker.index].include(model_,
                                     {*member.physics[q], fluid.moments(q), felt.magnetic, local.frequencies(q)},
                                     step.dt, local_, batch);
    }
  });

  const Region& part = state.kinetic;
  team_.for_each(state.has_one_region() ? 0 : part.array.batches, [&](int batch, Team::Worker& worker) {
    Scratch scratch(worker.workspace);
    const CellMap cells(part.cells, batch, local_);
    const Layers moments = cells.fetch(state.now.moments, scratch), fields = cells.fetch(state.now.fields, scratch);
    const Motion drive = driven ? drive_.of(cells, scratch) : Motion();
    if (part.fluids)
      put_moments(model_, part.fluids, cells.fetch(state.staged.moments, scratch), part.array[batch], Slopes::clear);
    const FluidPoints fluid(model_, member, part.cells, moments, fields, batch, worker.workspace);
    LocalStep local(model_, member, fluid, drive, worker.workspace);
    local.advance_fluid(steps, LocalStep::Sequel::distribution);
    advance_f(part, batch, local, step, steps.dt());
  });
}

/// If the region has any. It also leaves the rows that the flux needs.
void Stepper::advance_f(const Region& region, int batch, LocalStep& local, const Step& step, double dt) const {
  const Layers modes = region.array[batch];
  if (region.is_kinetic) {
    filter(region.array, batch, dt);
    const Layers points = local.advance_distribution(modes, region.fluids, fragility_.in_velocity(), false,
                                                     step.measure || step.index == 0);
    if (!model_.chaos().deterministic()) model_.chaos().project(points, modes, region.fluids.end_of_f(model_.plasma()));
  }
  if (model_.physics().has_forces()) local.store_for_flux(modes + region.array.rows, region.array.spare_rows);
}

/// Degree k decays at the filter's rate times (k / order)^8, which leaves the mean and the low degrees alone.
void Stepper::filter(const BatchArray& array, int batch, double dt) const {
  const Design& design = model_.design();
  for (int mode = 1; mode < array.modes && model_.filter_rate() > 0; ++mode) {
    const double factor = std::exp(-model_.filter_rate() * dt *
                                   std::pow(static_cast<double>(total_degree(design.mode(mode))) / design.order(), 8));
    for (int row = 0; row < array.rows; ++row) array[batch][mode][row] *= factor;
  }
}

void Stepper::initialize(State& state, const Member& member) {
  const Chaos& chaos = model_.chaos();
  std::fill(state.memory.span().begin(), state.memory.span().end(), 0.0);
  const KineticPart first = KineticPart::of(model_.plasma(), ~model_.fluid_at_start);
  state.set_path(
      {first, first, {}, model_.may_start_as_fluid() ? HUGE_VAL : 0});  // A Maxwellian has nothing to forget.
  const Region& moving = state.moving();
  InitialState initial(model_, member, local_);
  const bool keeps_initial = model_.effects().needs_initial_state;
  const int rows = state.now.moments.rows;
  Workspace workspace;
  for (int batch = 0; batch < local_.batches(); ++batch) {
    initial.evaluate(batch, keeps_initial || !state.is_fluid());
    if (keeps_initial) contract(model_, {}, initial.distribution(), state.initial_distribution[batch], workspace);
    if (state.is_fluid()) {
      chaos.project({as_layers(initial.moments()).first, static_cast<std::size_t>(rows)}, state.now.moments[batch],
                    rows);
      put_moments(model_, moving.fluids, state.now.moments[batch], moving.array[batch], Slopes::clear);
    } else {
      std::fill_n(moving.array[batch].first, moving.array.batch_size(), 0.0);
      contract(model_, moving.fluids, initial.distribution(), moving.array[batch], workspace);
    }
    for (const Fluid* fluid : {&state.now, &state.staged}) {
      chaos.project(as_layers(initial.fields()), fluid->fields[batch], first_auxiliary);
      local_.fill_padding(fluid->fields, batch);
    }
  }
  collect_moments(state);
  Transport& ends = *(state.is_fluid() ? transports_of(state).fluid : transports_of(state).kinetic);
  attempt(member, 0, [&] { ends.start(state, member); });
  if (budget_) {
    budget_->start_step();
    for (int axis = 0; axis < model_.plasma().mesh.dimensions; ++axis) ends.report(member, axis, *budget_);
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
  for (int thread = 0; thread < team_.size(); ++thread) {
    scales.include(scales_[thread]);
    scales_[thread].clear();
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
  tally.halo_seconds += tally_.halo_seconds;
  tally_ = {};
}

}  // namespace skp
