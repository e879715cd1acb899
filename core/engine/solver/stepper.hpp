#pragma once

#include <list>
#include <memory>
#include <optional>
#include <vector>

#include "solver/drive.hpp"
#include "solver/field_step.hpp"
#include "solver/fluid_path.hpp"
#include "solver/fragility.hpp"
#include "solver/observer.hpp"
#include "solver/scales.hpp"
#include "solver/sources.hpp"
#include "solver/stash.hpp"
#include "solver/transport.hpp"
#include "support/error.hpp"

namespace skp {

struct Step {
  long index = 0;   ///< how many came before it
  double time = 0;  ///< at its start
  double dt = 0;
  double previous_dt = 0;
  bool keep_last_good = false;
  bool measure = false;  ///< find the scales that limit the next steps
  bool kept = false;     ///< it is not undone
};

/// Counts and times, summed over the steps.
struct Tally {
  double limited_cells = 0;
  double limited_faces = 0;
  double steps = 0;        ///< of all members, that were kept
  double fluid_steps = 0;  ///< each counts by the share of its species and cells that was a fluid
  double local_seconds = 0;
  double transport_seconds = 0;
  double halo_seconds = 0;  ///< part of the transport
  double field_seconds = 0;
  /// By species: what the Galerkin limiter took from the variance of the density, then the energy, summed over cells.
  std::vector<double> lost_variance{};
};

/// Advances one member of the ensemble, with a team of threads. When the solution fails it throws an Error, on
/// every rank that shares the mesh.
class Stepper {
 public:
  Stepper(const Model& model, const Decomposition& decomposition, double longest_step, int threads,
          std::unique_ptr<Stash> stash);

  void initialize(State& state, const Member& member);
  void advance(State& state, const Member& member, const Step& step);

  /// Shows the state to an observer, without changing it.
  void observe(State& state, const Member& member, const Instant& instant, Observer& observer);
  /// The instant's `last_dt` is here that of the step that started from it.
  void observe_last_good(const State& state, const Member& member, const Instant& instant, Observer& observer);

  /// Makes what an observer would see the state, as if it were an initial one with no step before it.
  void start_afresh(State& state, const Member& member, const Instant& instant);

  /// Before and after steps that are undone.
  void remember(const State& state) { stash_->keep(state, 0, &team_); }
  void recall(State& state) { stash_->restore(state, 0, &team_); }

  /// Adds what was measured and counted since the last call.
  void collect(Scales& scales, Tally& tally);

 private:
  void learn_drive(State& state, const Member& member, const Step& first);
  void take_step(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven);
  void act_locally(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven);
  void advance_f(const Region& region, int batch, LocalStep& local, const Step& step, double dt) const;

  void transport(State& state, const Member& member, const Step& step, int first_axis);
  bool is_sound(const State& state);
  void collect_moments(const State& state);
  /// They are null where this rank has no such region.
  struct Transports {
    KineticPart part;
    std::unique_ptr<Transport> fluid{}, kinetic{};
  };
  const Transports& transports_of(const State& state);
  void settle_path(State& state, const Member& member, double time);
  void change_part(State& state, const Member& member, const KineticPart& part, const BatchArray& moments, double time);
  void review_path(State& state, const Step& step);
  void apply_sources(State& state, const Member& member, const Step& step, Half half);
  void advance_fields(State& state, const Member& member, const Step& step, int first_axis);
  template <class Use>
  void catch_up(State& state, const Member& member, const Instant& instant, bool with_distribution, Use&& use);

  void filter(const BatchArray& array, int batch, double dt) const;

  void require_finite_transport(const State& state) const;
  /// Runs work that may fail in a cell, or in a plugin, and notes the first failure. A rank that has failed still takes
  /// part in the step's exchanges, so that none is left waiting.
  template <class Work>
  void attempt(const Member& member, double time, Work&& work) {
    try {
      work();
    } catch (const CellFailure& failure) {
      note_failure(time, failure_text(failure, member));
    } catch (const Error& error) {
      note_failure(time, error.what());
    }
  }
  std::string failure_text(const CellFailure& failure, const Member& member) const;
  void note_failure(double time, const std::string& what);
  void raise_failure();

  const Model& model_;
  const Decomposition& decomposition_;
  Subdomain local_;
  Team team_;
  double longest_step_;
  std::list<Transports> transports_;  ///< the last used comes first
  std::optional<FieldStep> fields_;
  std::optional<Budget> budget_;
  Drive drive_;
  std::unique_ptr<Stash> stash_;
  Fragility fragility_;
  std::vector<Scales> scales_;       ///< by thread, since they were last collected
  std::vector<KineticNeeds> needs_;  ///< by thread, of the present step
  std::vector<long> limited_cells_;
  std::vector<std::vector<double>> lost_variance_;
  Tally tally_;

  std::string failure_;
};

}  // namespace skp
