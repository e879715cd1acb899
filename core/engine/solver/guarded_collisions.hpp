#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "skp/flux_scheme.hpp"
#include "skp/moments.hpp"

namespace skp {

/// What a collision model did that it should not have.
enum class Lapse { mass, momentum, energy, target, positive, split_drag, count };
std::string lapse_text(Lapse lapse);

/// Whether `collide` takes f to `CollisionBatch::target`. A model that keeps neither momentum nor energy can do so only
/// if the solver knows of its drag.
bool follows_target(const CollisionModel& model);

/// Stands between a collision model and its callers, fluxes included. It puts the model's name on what it throws, and
/// holds it to finite results and to its invariants.
class GuardedCollisions final : public CollisionModel {
 public:
  GuardedCollisions(std::shared_ptr<const CollisionModel> model, const std::string& name, const Plasma& plasma);

  struct Oversight {
    std::span<const Tolerance> tolerance;
    std::span<const bool> prepared;  ///< by species: whether f holds anything on entry
    bool audit;  ///< Every step checks the masses. The other invariants take a look at f on entry too.
  };
  /// `collide`, with those checks. `after` gets each species' moments.
  void collide(const CollisionBatch& batch, double dt, const Oversight& oversight, std::span<Conserved> after) const;

  bool follows_target() const { return follows_target_; }
  /// Those that earn only a warning, on this rank so far.
  bool has_lapsed(Lapse lapse) const { return (lapses_ >> static_cast<int>(lapse) & 1U) != 0; }

  void collide(const CollisionBatch& batch, double dt) const override;
  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override;
  void frequencies_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> frequency) const override;
  void exchange(std::span<Moments> moments, double dt) const override;
  void exchange_at(const SpaceTime& at, std::span<Moments> moments, double dt) const override;
  void exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const override;
  void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override;
  void friction_rates_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> rate) const override;
  void background_drag(const SpaceTime& at, std::span<const Moments> moments,
                       std::span<BackgroundDrag> drag) const override;

  TransportRates transport_rates() const override { return rates_; }
  bool couples_species() const override { return couples_; }
  bool varies() const override { return varies_; }
  bool has_background() const override { return has_background_; }
  bool friction_depends_on_flow() const override { return model_->friction_depends_on_flow(); }
  double forgets_after() const override { return forgets_after_; }
  std::optional<CollisionInvariants> declared_invariants() const override { return declared_; }
  std::optional<std::string> unsuited_to(double collisions) const override { return model_->unsuited_to(collisions); }

 private:
  class Audit;

  template <class Call>
  void exchange_by(std::span<Moments> moments, Call&& call) const;

  std::shared_ptr<const CollisionModel> model_;
  const std::string& name_;
  const Plasma& plasma_;
  TransportRates rates_;
  std::optional<CollisionInvariants> declared_;
  bool couples_, varies_, has_background_, follows_target_;
  double forgets_after_;
  mutable std::atomic<unsigned> lapses_ = 0;
  mutable std::atomic<bool> suspect_ = false;  ///< The energy has missed its target, so every step gets an audit.
};

}  // namespace skp
