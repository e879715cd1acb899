#include "run/results.hpp"

#include "run/rehearsal.hpp"

namespace skp {

Results::Results(const Problem& problem, const Records& records)
    : problem_(problem),
      case_(problem.description()),
      model_(problem.model()),
      world_(problem.decomposition().world()),
      records_(records),
      monitor_(case_, model_, problem.longest_step(), problem.survey().scales),
      convergence_(model_, records, problem.survey().scales, problem.longest_step()),
      doubts_(case_, model_, monitor_) {}

void Results::rehearse_start(const Wanted& wanted) {
  const std::optional<Gauges> better = rehearse(problem_, records_.shape, wanted);
  if (!better || !world_.root()) return;
  convergence_.aim(wanted, 0, 0);
  convergence_.error(model_.design());
  convergence_.compare_with(*better);
}

void Results::open(const std::optional<OutputFolder>& folder, const std::map<std::string, std::string>& kept) {
  world_.on_root([&] { tables_.emplace(case_, model_, case_.output.directory, kept); });
  world_.agree([&] { frames_.emplace(case_, model_, problem_.decomposition(), problem_.writer(), folder, kept); });
}

void Results::note_limiter(const Tally& tally) {
  if (tally.limited_cells + tally.limited_faces > 0) convergence_.note_limiting();
  lost_variance_ = tally.lost_variance;
}

void Results::check_health(const Health& health, double time) {
  world_.on_root([&] {
    monitor_.check_health(health, time);
    doubts_.check_limiter(lost_variance_, health.variance, time);
  });
}

Observer* Results::with_frames(Observer* recorder, const Wanted& wanted) {
  if (case_.uq.method == Method::adaptive || model_.members() > 1 || !(wanted.fields || wanted.distribution))
    return recorder;
  return &pair_.emplace(*recorder, sums_.emplace(case_, model_, problem_.decomposition(), wanted));
}

void Results::write(const Wanted& wanted, int round, const Clock& clock, const Show& show) {
  Verdicts verdicts = convergence_.verdicts(case_.uq.tolerance);
  world_.on_root([&] {
    if (wanted.history || wanted.health) monitor_.check_drift(records_, round, clock.time());
    convergence_.aim(wanted, round, clock.time());
    if (model_.design().samples() > 1) convergence_.error(model_.design());
    const double error = doubts_.check(convergence_, wanted, clock.time());
    convergence_.remember();
    verdicts = convergence_.verdicts(case_.uq.tolerance);
    if (wanted.history) {
      tables_->summarize(records_, round, verdicts.history);
      tables_->append(clock.time(), clock.step(), clock.shown_dt(), error);
    }
    if (wanted.profile) tables_->write_profile(records_, verdicts.cells);
  });
  write_frames(wanted, verdicts, clock.time(), show);
}

void Results::write_last_good(const Wanted& wanted, double time, const Show& show) {
  sums_.reset();  // of the step that failed
  world_.on_root([&] {
    convergence_.aim(wanted, 0, time);
    convergence_.error(model_.design());
    if (wanted.profile) tables_->write_profile(records_, convergence_.verdicts(case_.uq.tolerance).cells);
  });
  write_frames(wanted, convergence_.verdicts(case_.uq.tolerance), time, show);
}

void Results::write_frames(const Wanted& wanted, Verdicts verdicts, double time, const Show& show) {
  if (!wanted.fields && !wanted.distribution) return;
  verdicts.broadcast(world_);
  if (!sums_) show(sums_.emplace(case_, model_, problem_.decomposition(), wanted));
  sums_->combine(problem_.decomposition().members(), verdicts);
  frames_->write(*sums_, verdicts, time);
  sums_.reset();
}

void Results::save(CheckpointNotes& notes) {
  monitor_.save(notes.texts, notes.numbers);
  convergence_.save(notes.numbers);
  doubts_.save(notes.texts, notes.numbers);
  tables_->save(notes.texts);
  frames_->save(notes.texts);
}

void Results::restore(const CheckpointNotes& notes) {
  monitor_.restore(notes.texts, notes.numbers);
  convergence_.restore(notes.numbers);
  doubts_.restore(notes.texts, notes.numbers);
}

void Results::close() {
  if (frames_) frames_->flush();
  if (tables_) tables_->close();
}

}  // namespace skp
