#include "run/simulation.hpp"

#include <fmt/format.h>

#include <atomic>
#include <csignal>

#include "output/plan.hpp"
#include "run/progress.hpp"
#include "run/refinement.hpp"
#include "run/report.hpp"
#include "run/restart.hpp"
#include "run/results.hpp"
#include "support/console.hpp"
#include "support/crash.hpp"

namespace skp {
namespace {

std::atomic<bool> stop_requested = false;

class Simulation {
 public:
  Simulation(Problem& problem, const RunOptions& options)
      : problem_(problem),
        options_(options),
        case_(problem.description()),
        model_(problem.model()),
        decomposition_(problem.decomposition()),
        world_(decomposition_.world()),
        path_(case_.output.directory),
        clock_(case_, problem.first_step()),
        step_limit_(case_.time, model_),
        records_(RecordShape(case_), adaptive() ? case_.uq.max_samples : model_.design().samples(),
                 problem.footprint().rounds),
        recorder_(model_, decomposition_, problem.footprint().placement, records_),
        results_(problem, records_),
        checkpoints_(path_) {}

  ExitStatus run() {
    const std::optional<Restart> restart = prepare();
    claim_folder(restart);
    try {
      const bool finished = start(restart) && step_to_end();
      if (!finished || case_.output.checkpoints()) write_checkpoint();
      const Report report = report_as(finished ? "finished" : "stopped");
      world_.agree([&] { ensemble_->close_scratch_file(); });
      world_.on_root([&] { close_files(report); });
      console::info(report.summary(path_));
      return finished ? ExitStatus::finished : ExitStatus::stopped;
    } catch (const Error& error) {
      if (error.on_every_rank() || world_.size() == 1) record_failure(error);
      throw;
    }
  }

 private:
  bool adaptive() const { return case_.uq.method == Method::adaptive && !case_.inputs.empty(); }

  /// Does all that can refuse the run, and leaves the folder as it was.
  std::optional<Restart> prepare() {
    std::string file;
    world_.on_root([&] {
      folder_.emplace(path_, problem_.extensions(), OutputFolder::CaseFile{options_.case_file, case_text(case_)});
      if (options_.restart) file = checkpoints_.newest_whole().value_or("").string();
    });
    world_.broadcast(file);
    std::optional<Restart> restart;
    world_.agree([&] {
      if (case_.output.checkpoints() || options_.wall_seconds) Checkpoints::prepare();
      if (!file.empty()) restart = read_restart(file, case_);
      ensemble_.emplace(model_, decomposition_, problem_.footprint().placement, problem_.longest_step(), path_);
      ensemble_->reserve(model_.members());
      if (restart) clock_.restore(restart->notes.numbers);
    });
    if (adaptive()) refinement_.emplace(problem_, clock_, *ensemble_, recorder_, results_.convergence());
    // Not under `agree`: the ranks exchange halos here, so a failure must reach main at once, which ends them all.
    initialize(restart && refinement_ ? refinement_->restore(restart->notes) : model_.members());
    if (!restart) return {};
    world_.agree([&] {
      Checkpoints::read_state(restart->file, *ensemble_, model_);
      results_.restore(restart->notes);
      tally_before_ = read_tally(restart->notes);
    });
    // The runs that wrote format 1 rang from their start and from every change of step, which would go on for ever.
    if (Clock::is_format_1(restart->notes.numbers) && model_.has_current()) {
      ensemble_->start_afresh({clock_.time(), clock_.to_present().first.dt, problem_.longest_step()});
      clock_.forget_last_step();
    }
    return restart;
  }

  void initialize(int members) {
    Wanted wanted;
    if (!adaptive() && model_.design().samples() > 1) {
      wanted = clock_.due_at(case_.time.end);
      wanted.health = false;
    }
    recorder_.record_start(wanted, 0, members, [&](const auto& observers) { ensemble_->enlist(members, observers); });
    if (wanted.any()) results_.rehearse_start(wanted);
  }

  void claim_folder(const std::optional<Restart>& restart) {
    world_.on_root([&] {
      if (restart) {
        const auto& texts = restart->notes.texts;
        folder_->reopen(planned_files(case_, problem_.extensions(), texts), texts.at("case.toml"));
        return console::info(fmt::format("Restarting from {} at t = {:.6g}", restart->file.string(), clock_.time()));
      }
      if (options_.restart) console::info("note: " + path_.string() + " has no checkpoint, so the run starts afresh");
      const bool worthless = options_.restart && !folder_->holds_finished_run() && died_running_same_case(case_, path_);
      folder_->clear(planned_files(case_, problem_.extensions(), {}), options_.overwrite || worthless);
    });
  }

  /// This and the next two return false if the run was told to stop first.
  bool start(const std::optional<Restart>& restart) {
    results_.monitor().check_setup();
    world_.on_root([&] {
      folder_->write_report(Report{problem_, clock_, results_.monitor(), "running"}.toml());
      write_text(path_ / "case.toml", case_text(case_));
      if (restart) checkpoints_.remove_after(restart->file);
    });
    fail_report_on_crash(path_ / "run.toml");
    results_.open(folder_, restart ? restart->notes.texts : CheckpointNotes().texts);
    first_step_ = clock_.step();
    last_good_ = clock_.before_last_step();
    setup_seconds_ = options_.since_start.seconds();
    progress_.emplace(clock_.time(), case_.time.end);
    next_checkpoint_ = next_multiple(clock_.time(), case_.output.checkpoint_interval.value_or(0));

    // What a checkpoint's time called for is in its tables and series already, unless samples were being added for it.
    Wanted wanted = clock_.due_at(clock_.time());
    if (restart && !(refinement_ && refinement_->pending())) wanted = {.profile = wanted.profile};
    wanted.health = true;
    return travel({{clock_.to_present()}, {wanted}});
  }

  bool step_to_end() {
    while (!clock_.finished()) {
      if (!travel(plan())) return false;
      if (!clock_.finished() && !attend(true)) return false;
    }
    return true;
  }

  /// The rounds that each member takes before the next has its turn, and what is wanted after each.
  struct Itinerary {
    std::vector<Round> rounds;
    std::vector<Wanted> wanted;
  };

  bool travel(const Itinerary& itinerary) {
    const std::vector<Round>& rounds = itinerary.rounds;
    const std::vector<Wanted>& wanted = itinerary.wanted;
    const Stopwatch stopwatch;
    if (std::ranges::any_of(rounds, &Round::moves)) last_good_ = clock_.before_last_step();
    recorder_.record(wanted, 0, ensemble_->size(), [&](const auto& observers) {
      ensemble_->advance(rounds, [&](int stepper, int round) {
        return results_.with_frames(observers(stepper, round), wanted[round]);
      });
    });
    stepping_seconds_ += stopwatch.seconds();
    for (int k = 0; k < std::ssize(rounds); ++k) {
      clock_.advance(rounds[k]);
      if (rounds[k].measure) review_step();
      if (refinement_ && wanted[k].written() && !refine(wanted[k])) return false;
      if (wanted[k].any() && !model_.chaos().deterministic()) results_.note_limiter(tally());
      if (wanted[k].health) results_.check_health(recorder_.health(), clock_.time());
      if (wanted[k].any())
        results_.write(wanted[k], k, clock_, [&](Observer& sums) { ensemble_->show(clock_.to_present(), sums); });
    }
    return true;
  }

  /// Members that wait on disk pass several rows of the history in one visit.
  Itinerary plan() {
    Itinerary itinerary;
    for (Clock ahead = clock_;;) {
      const Round& round = itinerary.rounds.emplace_back(ahead.next(ensemble_->swaps()));
      const Wanted& wanted = itinerary.wanted.emplace_back(ahead.due_after(round));
      ahead.advance(round);
      if (std::ssize(itinerary.rounds) == problem_.footprint().rounds || round.measure || wanted.cells() ||
          wanted.distribution || ahead.finished() || ahead.time() >= next_checkpoint_)
        break;
    }
    // Often enough to warn early, and too seldom to cost anything.
    constexpr int checks_per_run = 50, most_unchecked_steps = 1000;
    const Round& last = itinerary.rounds.back();
    bool& health = itinerary.wanted.back().health;
    health = health || last.end >= checked_.time + case_.time.end / checks_per_run ||
             last.first.index >= checked_.index + most_unchecked_steps;
    if (health) checked_ = {last.first.index, last.end};
    return itinerary;
  }

  bool refine(const Wanted& wanted) {
    const Stopwatch stopwatch;
    results_.convergence().aim(wanted, 0, clock_.time());
    const bool done = refinement_->refine(wanted, [&](bool whole) { return attend(whole); });
    last_good_ = std::ranges::min(last_good_, clock_.before_last_step(), {}, &Instant::time);
    stepping_seconds_ += stopwatch.seconds();
    return done;
  }

  /// Shows the progress, and if the ensemble is `whole`, writes a checkpoint that is due. Returns whether to go on.
  bool attend(bool whole) {
    progress_->show(clock_.time(), clock_.step(), adaptive() ? ensemble_->size() : 0);
    // Each run gets some work done, however little time it has.
    achieved_ = achieved_ || whole;
    const bool late = achieved_ && options_.since_start.seconds() >= options_.wall_seconds.value_or(HUGE_VAL);
    const double minutes = case_.output.checkpoints() ? case_.output.checkpoint_minutes : 0;
    std::array<double, 2> calls{stop_requested || late ? 1.0 : 0.0,
                                minutes > 0 && since_checkpoint_.seconds() >= 60 * minutes ? 1.0 : 0.0};
    world_.max(calls);
    if (calls[0] > 0) return false;
    const bool pending = refinement_ && refinement_->pending();
    if (!whole || (calls[1] == 0 && (pending || clock_.time() < next_checkpoint_))) return true;
    write_checkpoint();
    if (!pending) next_checkpoint_ = next_multiple(clock_.time(), case_.output.checkpoint_interval.value_or(0));
    since_checkpoint_.lap();
    return true;
  }

  void review_step() {
    const double limit = step_limit_(ensemble_->collect());
    results_.monitor().check_step(limit, clock_.time());
    require_no_collapse(limit, problem_.longest_step(), clock_.time());
    clock_.set_limit(limit);
  }

  /// Over all ranks, and all restarts.
  Tally tally() {
    ensemble_->collect();
    Tally total = ensemble_->tally();
    std::array limited{total.limited_cells, total.limited_faces, total.steps, total.fluid_steps};
    world_.sum(limited);
    world_.sum(total.lost_variance);
    total.limited_cells = limited[0] + tally_before_.limited_cells;
    total.limited_faces = limited[1] + tally_before_.limited_faces;
    total.steps = limited[2] / decomposition_.space().size() + tally_before_.steps;
    total.fluid_steps = limited[3] / decomposition_.space().size() + tally_before_.fluid_steps;
    for (std::size_t k = 0; k < tally_before_.lost_variance.size(); ++k)
      total.lost_variance[k] += tally_before_.lost_variance[k];
    return total;
  }

  void write_checkpoint() {
    CheckpointNotes notes;
    note_tally(tally(), notes);
    world_.on_root([&] {
      note_case(case_, notes);
      clock_.save(notes.numbers);
      notes.numbers["has_slopes"] = model_.fluid_rows().has_slopes ? 1 : 0;
      results_.save(notes);
      if (refinement_) refinement_->save(notes);
    });
    console::detail("wrote " + checkpoints_.write(clock_.step(), notes, *ensemble_, model_, decomposition_).string());
  }

  Report report_as(const std::string& status, const std::string& error = "") {
    return {problem_,
            clock_,
            results_.monitor(),
            status,
            error,
            results_.estimated_error(),
            tally(),
            clock_.step() - first_step_,
            setup_seconds_,
            stepping_seconds_,
            options_.since_start.seconds()};
  }

  /// The report comes last, so that it never says "finished" of files that failed to close.
  void close_files(const Report& report) {
    results_.close();
    folder_->write_report(report.toml(), true);
  }

  /// Best effort: the error that led here is the one to report.
  void record_failure(const Error& error) {
    try {
      const Report report = report_as("failed", error.what());
      world_.on_root([&] { folder_->write_report(report.toml()); });
      const bool show_last_good = error.status() == ExitStatus::solution_failed && !world_.any(!results_.is_open()) &&
                                  !(refinement_ && refinement_->pending());
      if (show_last_good) write_last_good();
      world_.on_root([&] { close_files(report); });
      if (show_last_good)
        console::info(fmt::format("The last good state, at t = {:.9g}, is in {}", last_good_.time, path_.string()));
    } catch (const Error& further) {
      if (!further.on_every_rank() && world_.size() > 1) throw Error(error.status(), error.what());
      console::detail(further.what());
    }
  }

  void write_last_good() {
    const Wanted wanted{.fields = case_.writer.provider != nullptr, .profile = case_.mesh.dimensions == 1};
    const auto show = [&](Observer& observer) { ensemble_->show_last_good(last_good_, observer); };
    if (!wanted.any()) return;
    recorder_.record({&wanted, 1}, 0, ensemble_->size(), [&](const auto& observers) { show(*observers(0, 0)); });
    results_.write_last_good(wanted, last_good_.time, show);
  }

  Problem& problem_;
  const RunOptions& options_;
  const Case& case_;
  const Model& model_;
  const Decomposition& decomposition_;
  const Communicator& world_;
  fs::path path_;
  Clock clock_;
  StepLimit step_limit_;
  Records records_;
  Recorder recorder_;
  Results results_;
  Checkpoints checkpoints_;
  std::optional<OutputFolder> folder_;  ///< on the root
  std::optional<Ensemble> ensemble_;
  std::optional<Refinement> refinement_;
  std::optional<Progress> progress_;
  double next_checkpoint_ = 0;
  Stopwatch since_checkpoint_;
  bool achieved_ = false;
  Step checked_;  ///< when the health was last checked
  Instant last_good_;
  long first_step_ = 0;
  Tally tally_before_;  ///< a restart
  double setup_seconds_ = 0;
  double stepping_seconds_ = 0;
};

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { stop_requested = true; });
  // A limit on file size, or a closed pipe for the log, should not kill a run.
  for (const int signal : {SIGXFSZ, SIGPIPE}) std::signal(signal, SIG_IGN);
}

ExitStatus simulate(Problem& problem, const RunOptions& options) { return Simulation(problem, options).run(); }

}  // namespace skp
