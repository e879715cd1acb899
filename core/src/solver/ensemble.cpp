#include "solver/ensemble.hpp"

#include <algorithm>
#include <cmath>

namespace skp {

Staffing Staffing::choose(double members, double bytes_each, double memory, int threads, bool mesh_is_split) {
  constexpr double few = 16, small = 4e6;
  const bool all_resident = members * bytes_each <= (members <= few ? memory / 2 : small);
  // Whole members for each thread need no synchronization within a step, if they divide evenly enough.
  const bool side_by_side =
      !mesh_is_split && members >= 0.8 * threads * std::ceil(members / threads) && threads * bytes_each <= memory / 4;
  const int steppers = side_by_side ? threads : 1;
  return {all_resident ? static_cast<int>(members) : steppers, steppers, threads / steppers};
}

Ensemble::Ensemble(const Model& model, const Decomposition& decomposition, const Staffing& staffing,
                   double longest_step, const fs::path& scratch_folder)
    : model_(model),
      decomposition_(decomposition),

      team_(staffing.steppers),
      scales_(model.plasma().species_count()) {
  for (int index = decomposition.members().rank(); index < model.members(); index += decomposition.members().size())
    members_.push_back(index);
  while (states_.size() < std::min<std::size_t>(staffing.resident, members_.size()))
    states_.emplace_back(model, decomposition.local());
  failures_.resize(states_.size());
  for (int k = 0; k < staffing.steppers; ++k) {
    auto stash = std::make_unique<Stash>(states_[0].memory.bytes(), scratch_folder, decomposition.world().rank());
    steppers_.push_back(
        std::make_unique<Stepper>(model, decomposition, longest_step, staffing.threads_each, std::move(stash)));
  }
  if (model.members() <= staffing.resident * decomposition.members().size()) return;
  scratch_.emplace(scratch_folder, decomposition.world().rank(), members_.size(), states_[0].memory.bytes());
}

void Ensemble::transfer(State& state, std::size_t position, bool to_file) {
  if (to_file) return scratch_->write(position, state.parts());
  scratch_->read(position, state.parts());
}

template <class Parallel, class InOrder>
void Ensemble::process(Access access, bool undo, Parallel&& parallel, InOrder&& in_order) {
  const auto guarded = [](std::string& failure, const auto& work) {
    try {
      work();
    } catch (const Error& error) {
      if (error.status() != ExitStatus::solution_failed) throw;
      failure = error.what();
    }
  };
  // After a failure the other members still finish the round, so that all have the same last good state.
  std::string failure;
  const bool stashes = undo && !swaps();  // Otherwise the scratch file has the state as it was.
  const std::size_t at_once = stashes ? steppers_.size() : states_.size();
  for (std::size_t first = 0; first < members_.size(); first += at_once) {
    const long count = static_cast<long>(std::min(at_once, members_.size() - first));
    const auto state = [&](int slot) -> State& { return states_[swaps() ? slot : first + slot]; };
    team_.for_each(count, [&](int slot, Team::Worker& worker) {
      Stepper& stepper = *steppers_[stashes ? slot : worker.index];
      if (swaps() && access != Access::overwrite) transfer(state(slot), first + slot, false);
      if (stashes) stepper.stash().keep(state(slot));
      failures_[slot].clear();
      guarded(failures_[slot], [&] { parallel(stepper, state(slot), model_.member(members_[first + slot])); });
    });
    for (int slot = 0; slot < count; ++slot) {
      if (failure.empty()) failure = failures_[slot];
      if (failure.empty())
        guarded(failure, [&] { in_order(*steppers_[0], state(slot), model_.member(members_[first + slot])); });
    }
    if (stashes) team_.for_each(count, [&](int slot, Team::Worker&) { steppers_[slot]->stash().restore(state(slot)); });
    if (swaps() && access != Access::read)
      team_.for_each(count, [&](int slot, Team::Worker&) { transfer(state(slot), first + slot, true); });
  }
  if (!decomposition_.world().any(!failure.empty())) return;
  decomposition_.world().agree([&] {
    if (!failure.empty()) throw Error(ExitStatus::solution_failed, failure);
  });
}

namespace {
constexpr auto nothing = [](Stepper&, State&, const Member&) {};
}

void Ensemble::initialize() {
  for_each(Access::overwrite,
           [&](State& state, int member) { steppers_[0]->initialize(state, model_.member(member)); });
}

void Ensemble::advance(const Round& round, Observer* observer) {
  const auto step_of = [&](int k) {
    const Step& first = round.first;
    return Step{first.index + k,
                first.time + k * first.dt,
                first.dt,
                k == 0 ? first.previous_dt : first.dt,
                k == 0 && !round.aside,
                round.measure && k == round.steps - 1};
  };
  process(
      round.aside || round.steps == 0 ? Access::read : Access::modify, round.aside,
      [&](Stepper& stepper, State& state, const Member& member) {
        for (int k = 0; k < round.steps; ++k) stepper.advance(state, member, step_of(k));
      },
      [&](Stepper& stepper, State& state, const Member& member) {
        if (observer != nullptr) stepper.observe(state, member, {round.end, round.first.dt, round.full_dt}, *observer);
      });
}

void Ensemble::start_afresh(const Stepper::Moment& moment) {
  process(Access::modify, false, nothing,
          [&](Stepper& stepper, State& state, const Member& member) { stepper.start_afresh(state, member, moment); });
}

void Ensemble::observe_last_good(Observer& observer) {
  process(Access::read, false, nothing, [&](Stepper& stepper, State& state, const Member& member) {
    stepper.observe_last_good(state, member, observer);
  });
}

void Ensemble::for_each(Access access, const std::function<void(State&, int)>& visit) {
  for (std::size_t position = 0; position < members_.size(); ++position) {
    State& state = states_[swaps() ? 0 : position];
    if (swaps() && access != Access::overwrite) transfer(state, position, false);
    visit(state, members_[position]);
    if (swaps() && access != Access::read) transfer(state, position, true);
  }
}

const Scales& Ensemble::collect() {
  scales_.clear();
  for (const auto& stepper : steppers_) stepper->collect(scales_, tally_);
  scales_.include_ranks(decomposition_.world());
  return scales_;
}

}  // namespace skp
