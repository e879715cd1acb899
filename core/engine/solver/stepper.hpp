#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "solver/drive.hpp"
#include "solver/field_step.hpp"
#include "solver/fragility.hpp"
#include "solver/local_step.hpp"
#include "solver/scales.hpp"
#include "solver/sources.hpp"
#include "solver/stash.hpp"
#include "solver/transport.hpp"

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
  double steps = 0;  ///< of all members, that were kept
  double fluid_steps = 0;
  double local_seconds = 0;
  double transport_seconds = 0;
  double halo_seconds = 0;  ///< part of the transport
  double field_seconds = 0;
  /// By species: what the Galerkin limiter took from the variance of the density, then the energy, summed over cells.
  std::vector<double> lost_variance{};
};

/// When a state is observed.
struct Instant {
  double time = 0;
  double last_dt = 0;  ///< of the step that led there; 0 at the start
  double full_dt = 0;  ///< of the run's steps, if that one was shorter
};

/// What an observer sees of one batch, half a local step past the transport.
struct BatchView {
  const Member& member;
  int batch;
  const FluidPoints& points;
  const LocalStep& step;
  std::span<const LocalStep::Unresolved> unresolved;  ///< by point; empty at the start, and with no field
  Layers stored;        ///< the modes of f before that half step; null for a fluid, and for the last good state
  Layers gas;           ///< a fluid's rows in their place
  Layers distribution;  ///< at the points, if it was asked for
  Team::Worker& worker;
  Instant instant;
  Layers sourced{};  ///< for a fluid with `distribution`: what sources make of that in half a step, if they act on it
};

class Observer {
 public:
  virtual ~Observer() = default;
  virtual bool wants_distribution() const = 0;
  /// The stress or the heat flux, which take f unless it is a fluid.
  virtual bool wants_transport_moments() const = 0;
  virtual bool wants_gauss_error() const = 0;
  /// Called from several threads, for different batches.
  virtual void observe(const BatchView& view) = 0;
  /// Called once all of a member's batches have been seen.
  virtual void finish(const Member& member, std::span<double> ledger, double gauss_error) = 0;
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
  void observe_last_good(const State& state, const Member& member, Observer& observer);

  /// Makes what an observer would see the state, as if it were an initial one with no step before it.
  void start_afresh(State& state, const Member& member, const Instant& instant);

  Stash& stash() { return *stash_; }

  /// Adds what was measured and counted since the last call.
  void collect(Scales& scales, Tally& tally);

 private:
  void learn_drive(State& state, const Member& member, const Step& first);
  void take_step(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven);
  void act_locally(State& state, const Member& member, const Step& step, const Neighbours& steps, bool driven);
  void transport(State& state, const Member& member, const Step& step, int first_axis);
  bool transport_fluid(State& state, const Member& member, const Step& step, int first_axis);
  void sweep(Transport& transport, State& state, const Member& member, const Step& step, int first_axis);
  void become_kinetic(State& state, const Member& member, const BatchArray& moments, double time);
  void review_path(const State& state, const Step& step);
  Transport& transport_of(const State& state) { return state.is_fluid() ? *fluid_transport_ : *transport_; }
  void apply_sources(State& state, const Member& member, const Step& step, Half half);
  void advance_fields(State& state, const Member& member, const Step& step, int first_axis);
  template <class Use>
  void catch_up(State& state, const Member& member, const Instant& instant, bool with_distribution, Use&& use);
  void fill_gas(const State& state, const BatchArray& moments, int batch) const;
  void filter(const BatchArray& array, int batch, double dt) const;
  void integrate_moments(State& state);
  void require_finite_transport(const State& state) const;
  /// Runs work that may fail in a cell, or in a plugin, and notes the first failure.
  template <class Work>
  void attempt(const Member& member, double time, Work&& work);
  void note_failure(double time, const std::string& what);
  void raise_failure();

  const Model& model_;
  const Decomposition& decomposition_;
  Subdomain local_;
  Team team_;
  std::optional<Transport> transport_, fluid_transport_;
  std::optional<FieldStep> fields_;
  std::optional<Budget> budget_;
  Drive drive_;
  std::unique_ptr<Stash> stash_;
  Fragility fragility_;
  std::vector<Scales> scales_;  ///< by thread, of the present step
  Scales measured_;             ///< since they were last collected
  std::vector<long> limited_cells_;
  std::vector<std::vector<double>> lost_variance_;
  Tally tally_;
  double halo_seconds_collected_ = 0;
  std::string failure_;
};

}  // namespace skp
