#include "solver/ensemble.hpp"

#include <algorithm>
#include <cmath>

namespace skp {

Placement Placement::choose(double members, double most, double bytes_each, double memory, int threads,
                            bool mesh_is_split) {
  constexpr double few = 16, small = 4e6, room_to_grow = 256e6;
  const bool all_stay = members * bytes_each <= (members <= few ? memory / 2 : small);
  const double kept = most > members ? std::min(most, std::floor(std::min(room_to_grow, memory / 4) / bytes_each))
                      : all_stay     ? members
                                     : 0;
  // Whole members for each thread need no synchronization within a step, if they divide evenly enough.
  const bool side_by_side =
      !mesh_is_split && members >= 0.8 * threads * std::ceil(members / threads) && threads * bytes_each <= memory / 4;
  const int steppers = side_by_side ? threads : 1;
  return {static_cast<int>(members == 1 && most == 1 ? 1 : kept), steppers, threads / steppers};
}

Ensemble::Ensemble(const Model& model, const Decomposition& decomposition, const Placement& placement,
                   double longest_step, fs::path scratch_folder)
    : model_(model),
      decomposition_(decomposition),
      scratch_folder_(std::move(scratch_folder)),
      kept_(placement.kept),
      team_(placement.steppers),
      scales_(model.plasma().species_count()) {
  const State& first = (kept_ > 0 ? states_ : passing_).emplace_back(model, decomposition.local());
  for (int k = 0; k < placement.steppers; ++k) {
    auto stash =
        std::make_unique<Stash>(model, first, Stash::Use::one_state, scratch_folder_, decomposition.world().rank());
    steppers_.push_back(
        std::make_unique<Stepper>(model, decomposition, longest_step, placement.threads_each, std::move(stash)));
  }
}

int Ensemble::count_of(int members) const {
  const Communicator& ranks = decomposition_.members();
  return (members - ranks.rank() + ranks.size() - 1) / ranks.size();
}

int Ensemble::member_at(int position) const {
  return position * decomposition_.members().size() + decomposition_.members().rank();
}

void Ensemble::reserve(int members) {
  const int count = count_of(members);
  while (std::ssize(states_) < std::min(count, kept_)) states_.emplace_back(model_, decomposition_.local());
  if (count <= kept_) return;
  while (passing_.size() < steppers_.size()) passing_.emplace_back(model_, decomposition_.local());
  if (!scratch_)
    scratch_.emplace(model_, passing_[0], Stash::Use::many_states, scratch_folder_, decomposition_.world().rank());
  scratch_->grow(count - kept_);
}

State& Ensemble::state_at(int position, int stepper) {
  return position < kept_ ? states_[position] : passing_[stepper];
}

State& Ensemble::load(int position, int stepper) {
  if (position >= kept_) scratch_->restore(passing_[stepper], position - kept_);
  return state_at(position, stepper);
}

void Ensemble::store(int position, int stepper) {
  if (position >= kept_) scratch_->keep(passing_[stepper], position - kept_);
}

void Ensemble::guarded(int position, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    if (error.status() != ExitStatus::solution_failed) throw;
    const std::lock_guard lock(failing_);
    failures_.emplace(position, error.what());
  }
}

void Ensemble::raise_failure() {
  if (!decomposition_.world().any(!failures_.empty())) return;
  const std::map<int, std::string> failures = std::exchange(failures_, {});
  decomposition_.world().agree([&] {
    if (!failures.empty()) throw Error(ExitStatus::solution_failed, failures.begin()->second);
  });
}

void Ensemble::enlist(int members, const Observers& observers) {
  for (int position = count_of(size_); position < count_of(members); ++position) {
    State& state = state_at(position, 0);
    const Member member = model_.member(member_at(position));
    steppers_[0]->initialize(state, member);
    store(position, 0);
    guarded(position, [&] { steppers_[0]->observe(state, member, {}, *observers(0, 0)); });
  }
  size_ = members;
  raise_failure();
}

void Ensemble::take_round(Stepper& stepper, State& state, const Member& member, const Round& round,
                          bool keep_last_good) {
  const Step& first = round.first;
  for (int k = 0; k < round.steps; ++k) {
    stepper.advance(state, member,
                    {first.index + k, first.time + k * first.dt, first.dt, k == 0 ? first.previous_dt : first.dt,
                     k == 0 && keep_last_good, round.measure && k == round.steps - 1, !round.aside});
  }
}

void Ensemble::advance(std::span<const Round> rounds, const Observers& observers, int first) {
  const auto* const moving = std::to_address(std::ranges::find_if(rounds, &Round::moves));
  const bool moves = moving != std::to_address(rounds.end());
  team_.for_each(count_of(size_) - count_of(first), [&](int index, Team::Worker& worker) {
    const int position = count_of(first) + index;
    Stepper& stepper = *steppers_[worker.index];
    State& state = load(position, worker.index);
    const Member member = model_.member(member_at(position));
    const bool needed_again = moves || rounds.size() > 1 || position < kept_;
    bool stashed = false;
    guarded(position, [&] {
      for (int k = 0; k < std::ssize(rounds); ++k) {
        const Round& round = rounds[k];
        stashed = round.aside && needed_again;
        if (stashed) stepper.remember(state);
        take_round(stepper, state, member, round, &round == moving);
        if (Observer* observer = observers(worker.index, k))
          stepper.observe(state, member, {round.end, round.first.dt, round.full_dt}, *observer);
        if (std::exchange(stashed, false)) stepper.recall(state);
      }
    });
    if (stashed) stepper.recall(state);
    if (moves) store(position, worker.index);
  });
  raise_failure();
}

void Ensemble::show(const Round& round, Observer& observer) {
  for (int first = 0; first < count_of(size_); first += team_.size()) {
    const int count = std::min(team_.size(), count_of(size_) - first);
    const auto stashes = [&](int k) { return round.aside && first + k < kept_; };
    const auto member = [&](int k) { return model_.member(member_at(first + k)); };
    team_.for_each(count, [&](int k, Team::Worker&) {
      State& state = load(first + k, k);
      if (stashes(k)) steppers_[k]->remember(state);
      guarded(first + k, [&] { take_round(*steppers_[k], state, member(k), round, false); });
    });
    for (int k = 0; k < count; ++k) {
      State& state = state_at(first + k, k);
      if (!failures_.contains(first + k)) {
        guarded(first + k, [&] {
          steppers_[0]->observe(state, member(k), {round.end, round.first.dt, round.full_dt}, observer);
        });
      }
      if (stashes(k)) steppers_[k]->recall(state);
    }
  }
  raise_failure();
}

void Ensemble::start_afresh(const Instant& instant) {
  for_each(Access::modify, [&](State& state, int member) {
    guarded(member, [&] { steppers_[0]->start_afresh(state, model_.member(member), instant); });
  });
  raise_failure();
}

void Ensemble::show_last_good(const Instant& instant, Observer& observer) {
  for_each(Access::read, [&](State& state, int member) {
    guarded(member, [&] { steppers_[0]->observe_last_good(state, model_.member(member), instant, observer); });
  });
  raise_failure();
}

void Ensemble::for_each(Access access, const std::function<void(State&, int)>& visit) {
  for (int position = 0; position < count_of(size_); ++position) {
    visit(load(position, 0), member_at(position));
    if (access == Access::modify) store(position, 0);
  }
}

const Scales& Ensemble::collect() {
  scales_.clear();
  for (const auto& stepper : steppers_) stepper->collect(scales_, tally_);
  scales_.include_ranks(decomposition_.world());
  return scales_;
}

}  // namespace skp
