#pragma once

#include <optional>

#include "skp/collision_model.hpp"

namespace skp {

/// A collision model as it is at one place and time, for code that knows of neither. It acts as a pointer.
class CollisionsAt {
 public:
  /// `model` may be null. `place()` gives the SpaceTime, and is called only if the model needs it.
  template <class Place>
  CollisionsAt(const CollisionModel* model, Place&& place) : model_(model) {
    if (model != nullptr && (model->varies() || model->has_background())) model_ = &bound_.emplace(*model, place());
  }

  const CollisionModel* get() const { return model_; }
  const CollisionModel* operator->() const { return model_; }

 private:
  class Bound final : public CollisionModel {
   public:
    Bound(const CollisionModel& model, const SpaceTime& at) : model_(model), at_(at) {}

    void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override {
      model_.frequencies_at(at_, moments, frequency);
    }
    void exchange(std::span<Moments> moments, double dt) const override { model_.exchange_at(at_, moments, dt); }
    void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override {
      model_.friction_rates_at(at_, moments, rate);
    }
    void exchange_heat_at(const SpaceTime& /*at*/, std::span<Moments> moments, double dt) const override {
      model_.exchange_heat_at(at_, moments, dt);
    }
    void background_drag(const SpaceTime& /*at*/, std::span<const Moments> moments,
                         std::span<BackgroundDrag> drag) const override {
      model_.background_drag(at_, moments, drag);
    }
    bool has_background() const override { return model_.has_background(); }
    void collide(const CollisionBatch& batch, double dt) const override { model_.collide(batch, dt); }
    bool couples_species() const override { return model_.couples_species(); }
    TransportRates transport_rates() const override { return model_.transport_rates(); }

   private:
    const CollisionModel& model_;
    SpaceTime at_;
  };

  const CollisionModel* model_;
  std::optional<Bound> bound_;
};

}  // namespace skp
