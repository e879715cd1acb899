#pragma once

#include "solver/local_step.hpp"

namespace skp {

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
  Layers stored;        ///< the modes of f before that half step, if any is kinetic and `distribution` was asked for
  Layers gas;           ///< the FluidRows of every species, if any is a fluid
  Layers distribution;  ///< at the points, if it was asked for
  Team::Worker& worker;
  Instant instant;
  Layers sourced{};  ///< for a fluid with `distribution`: what sources make of that in half a step, if they act on it
  KineticPart part{};
  Mask in_part{};

  /// The cells in which a species has f.
  Mask kinetic(int species) const { return part.has(species) ? in_part : Mask{}; }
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
  /// The same with the mean f of a kinetic species, as it is stored.
  virtual void observe_stored(int /*species*/, const Pack* /*f*/, int /*real_lanes*/, Team::Worker& /*worker*/) {}
  /// Called once all of a member's batches have been seen.
  virtual void finish(const Member& member, std::span<double> ledger, double gauss_error) = 0;
};

/// Shows the same to two observers.
class ObserverPair final : public Observer {
 public:
  ObserverPair(Observer& first, Observer& second) : both_{&first, &second} {}

  bool wants_distribution() const override { return std::ranges::any_of(both_, &Observer::wants_distribution); }
  bool wants_transport_moments() const override {
    return std::ranges::any_of(both_, &Observer::wants_transport_moments);
  }
  bool wants_gauss_error() const override { return std::ranges::any_of(both_, &Observer::wants_gauss_error); }
  void observe(const BatchView& view) override {
    for (Observer* one : both_) one->observe(view);
  }
  void observe_stored(int species, const Pack* f, int real_lanes, Team::Worker& worker) override {
    for (Observer* one : both_) one->observe_stored(species, f, real_lanes, worker);
  }
  void finish(const Member& member, std::span<double> ledger, double gauss_error) override {
    for (Observer* one : both_) one->finish(member, ledger, gauss_error);
  }

 private:
  std::array<Observer*, 2> both_;
};

}  // namespace skp
