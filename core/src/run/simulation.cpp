#include "run/simulation.hpp"

#include <fmt/format.h>

#include <atomic>
#include <csignal>

#include "output/frames.hpp"
#include "output/plan.hpp"
#include "output/tables.hpp"
#include "run/progress.hpp"
#include "run/report.hpp"
#include "run/restart.hpp"
#include "support/console.hpp"

namespace skp {
namespace {

std::atomic<bool> stop_requested = false;

class Simulation {
 public:
  Simulation(const Problem& problem, const RunOptions& options)
      : problem_(problem),
        options_(options),
        case_(problem.description()),
        model_(problem.model()),
        decomposition_(problem.decomposition()),
        world_(decomposition_.world()),
        path_(case_.output.directory),
        clock_(case_, problem.first_step()),
        step_limit_(case_.time, model_),
        watch_(case_, model_, problem.longest_step(), problem.survey().scales),
        observation_(case_, model_, decomposition_, problem.threads()),
        checkpoints_(path_) {}

  ExitStatus run() {
    const std::optional<Restart> restart = prepare();
    claim_folder(restart);
    try {
      start(restart);
      const bool finished = step_to_end();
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
      if (!file.empty()) restart = read_restart(file, case_);
      ensemble_.emplace(model_, decomposition_, problem_.footprint().staffing, problem_.longest_step(), path_);
    });
    // Not under `agree`: the ranks exchange halos here, so a failure must reach main at once, which ends them all.
    ensemble_->initialize();
    if (!restart) return {};
    world_.agree([&] {
      const CheckpointNotes& notes = restart->notes;
      Checkpoints::read_state(restart->file, *ensemble_, decomposition_);
      clock_.restore(notes.numbers);
      watch_.restore(notes.texts, notes.numbers);
      limited_before_ = {notes.numbers.at("limited_cells"), notes.numbers.at("limited_faces")};
    });
    // The runs that wrote format 1 rang from their start and from every change of step, which would go on for ever.
    if (Clock::is_format_1(restart->notes.numbers) && model_.has_current()) {
      ensemble_->start_afresh({clock_.time(), clock_.to_present().first.dt, problem_.longest_step()});
      clock_.forget_last_step();
    }
    return restart;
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

  void start(const std::optional<Restart>& restart) {
    const CheckpointNotes notes = restart ? restart->notes : CheckpointNotes{};
    watch_.check_setup();
    world_.on_root([&] {
      folder_->write_report(Report{problem_, clock_, watch_, "running"}.toml());
      write_text(path_ / "case.toml", case_text(case_));
      if (restart) checkpoints_.remove_after(restart->file);
      tables_.emplace(case_, model_, path_, notes.texts);
    });
    world_.agree([&] { frames_.emplace(case_, model_, decomposition_, problem_.writer(), folder_, notes.texts); });
    first_step_ = clock_.step();
    last_good_time_ = clock_.time_before_last_step();
    setup_seconds_ = options_.since_start.seconds();

    // What a checkpoint's time called for is in its tables and series already.
    const Wanted due = clock_.due_at(clock_.time());
    const Wanted wanted = restart ? Wanted{.profile = due.profile, .health = true} : due;
    observation_.begin(wanted);
    ensemble_->advance(clock_.to_present(), &observation_);
    write_output(wanted);
  }

  /// Returns false if it was told to stop first.
  bool step_to_end() {
    Progress progress(clock_.time(), case_.time.end);
    double next_checkpoint = next_multiple(clock_.time(), case_.output.checkpoint_interval.value_or(0));
    Stopwatch since_checkpoint;
    while (!clock_.finished()) {
      take_round();
      progress.show(clock_.time(), clock_.step());

      const double minutes = case_.output.checkpoints() ? case_.output.checkpoint_minutes : 0;
      std::array<double, 2> calls{
          stop_requested || options_.since_start.seconds() >= options_.wall_seconds.value_or(HUGE_VAL) ? 1.0 : 0.0,
          minutes > 0 && since_checkpoint.seconds() >= 60 * minutes ? 1.0 : 0.0};
      world_.max(calls);
      if (clock_.finished()) break;
      if (calls[0] > 0) return false;
      if (calls[1] == 0 && clock_.time() < next_checkpoint) continue;
      write_checkpoint();
      next_checkpoint = next_multiple(clock_.time(), case_.output.checkpoint_interval.value_or(0));
      since_checkpoint.lap();
    }
    return true;
  }

  void take_round() {
    const Round round = clock_.next(ensemble_->swaps());
    Wanted wanted = clock_.due_after(round);
    // Often enough to warn early, and too seldom to cost anything.
    constexpr int checks_per_run = 50, most_unchecked_steps = 1000;
    const double time = round.end;
    wanted.health = wanted.health || time >= checked_.time + case_.time.end / checks_per_run ||
                    round.first.index >= checked_.index + most_unchecked_steps;
    if (wanted.health) checked_ = {round.first.index, time};

    const Stopwatch stopwatch;
    if (!round.aside && round.steps > 0) last_good_time_ = clock_.time_before_last_step();
    if (wanted.any()) observation_.begin(wanted);
    ensemble_->advance(round, wanted.any() ? &observation_ : nullptr);
    clock_.advance(round);
    stepping_seconds_ += stopwatch.seconds();
    if (round.measure) review_step();
    if (wanted.any()) write_output(wanted);
  }

  void review_step() {
    const double limit = step_limit_(ensemble_->collect());
    watch_.check_step(limit, clock_.time());
    if (limit < 1e-6 * problem_.longest_step()) {
      throw Error(ExitStatus::solution_failed,
                  fmt::format("the solution failed at time t = {:.9g}: the time step collapsed to {:.3g}.\n  Likely "
                              "remedy: refine the mesh, or lower time.cfl.",
                              clock_.time(), limit),
                  true);
    }
    clock_.set_limit(limit);
  }

  void write_output(const Wanted& wanted) {
    observation_.end();
    world_.on_root([&] {
      if (wanted.health) watch_.check_health(observation_.health(), clock_.time());
      if (wanted.history || wanted.health) {
        const std::vector<Summary>& integrals = tables_->summarize(observation_);
        watch_.check_drift(integrals, clock_.time());
        // The indicator has a memory, so it may depend only on times that a restart repeats.
        const bool counts = wanted.history || case_.output.history_interval == 0;
        const double indicator = counts ? watch_.check_convergence(integrals, clock_.time()) : 0;
        if (wanted.history) tables_->append(clock_.time(), clock_.step(), clock_.shown_dt(), indicator);
      }
      if (wanted.profile) tables_->write_profile(observation_);
    });
    if (wanted.fields) frames_->write_fields(observation_, clock_.time());
    if (wanted.distribution) frames_->write_distributions(observation_, clock_.time());
  }

  /// Over all ranks, and all restarts.
  Tally tally() {
    ensemble_->collect();
    Tally total = ensemble_->tally();
    std::array limited{total.limited_cells, total.limited_faces};
    world_.sum(limited);
    total.limited_cells = limited[0] + limited_before_[0];
    total.limited_faces = limited[1] + limited_before_[1];
    return total;
  }

  void write_checkpoint() {
    const Tally total = tally();
    CheckpointNotes notes{{{"limited_cells", total.limited_cells}, {"limited_faces", total.limited_faces}}, {}};
    world_.on_root([&] {
      note_case(case_, notes);
      clock_.save(notes.numbers);
      watch_.save(notes.texts, notes.numbers);
      tables_->save(notes.texts);
      frames_->save(notes.texts);
    });
    console::detail("wrote " + checkpoints_.write(clock_.step(), notes, *ensemble_, model_, decomposition_).string());
  }

  Report report_as(const std::string& status, const std::string& error = "") {
    return {problem_,
            clock_,
            watch_,
            status,
            error,
            tally(),
            clock_.step() - first_step_,
            setup_seconds_,
            stepping_seconds_,
            options_.since_start.seconds()};
  }

  /// The report comes last, so that it never says "finished" of files that failed to close.
  void close_files(const Report& report) {
    if (frames_) frames_->flush();
    if (tables_) tables_->close();
    folder_->write_report(report.toml(), true);
  }

  /// Best effort: the error that led here is the one to report.
  void record_failure(const Error& error) {
    try {
      const Report report = report_as("failed", error.what());
      world_.on_root([&] { folder_->write_report(report.toml()); });
      const bool show_last_good = error.status() == ExitStatus::solution_failed && !world_.any(!frames_);
      if (show_last_good) write_last_good();
      world_.on_root([&] { close_files(report); });
      if (show_last_good)
        console::info(fmt::format("The last good state, at t = {:.9g}, is in {}", last_good_time_, path_.string()));
    } catch (const Error& further) {
      if (!further.on_every_rank() && world_.size() > 1) throw Error(error.status(), error.what());
      console::detail(further.what());
    }
  }

  void write_last_good() {
    const Wanted wanted{.fields = case_.writer.offer != nullptr, .profile = case_.mesh.dimensions == 1};
    observation_.begin(wanted);
    ensemble_->observe_last_good(observation_);
    observation_.end();
    if (wanted.profile) world_.on_root([&] { tables_->write_profile(observation_); });
    if (wanted.fields) frames_->write_fields(observation_, last_good_time_);
  }

  const Problem& problem_;
  const RunOptions& options_;
  const Case& case_;
  const Model& model_;
  const Decomposition& decomposition_;
  const Communicator& world_;
  fs::path path_;
  Clock clock_;
  StepLimit step_limit_;
  Watch watch_;
  Observation observation_;
  Checkpoints checkpoints_;
  std::optional<OutputFolder> folder_;  ///< on the root
  std::optional<Tables> tables_;        ///< on the root
  std::optional<Frames> frames_;
  std::optional<Ensemble> ensemble_;
  Step checked_;  ///< when the health was last checked
  double last_good_time_ = 0;
  long first_step_ = 0;
  std::array<double, 2> limited_before_{};
  double setup_seconds_ = 0;
  double stepping_seconds_ = 0;
};

}  // namespace

void catch_stop_signals() {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { stop_requested = true; });
  // A limit on file size, or a closed pipe for the log, should not kill a run.
  for (const int signal : {SIGXFSZ, SIGPIPE}) std::signal(signal, SIG_IGN);
}

ExitStatus simulate(const Problem& problem, const RunOptions& options) { return Simulation(problem, options).run(); }

}  // namespace skp
