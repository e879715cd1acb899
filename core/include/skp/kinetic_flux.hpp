#pragma once

#include <span>

#include "skp/flux_scheme.hpp"
#include "skp/parameters.hpp"

namespace skp {

enum class SlopeLimiter { van_leer, monotonized_central };

/// A base for finite-volume fluxes v f_face whose face value is free transport followed by relaxation:
///
///     f_free = f_upwind − lead dt v ∂f/∂x,      f_face = survival f_free + (1 − survival) M.
///
/// A derived scheme says how `lead` and `survival` depend on the collisions in a step, z = ν dt. Stress and heat flux
/// each survive as the collision model's `transport_rates` say.
class SKP_API KineticFlux : public FluxScheme {
 public:
  struct Method {
    SlopeLimiter limiter = SlopeLimiter::van_leer;
    /// Whether the survival is that of the gas at the face. Otherwise it is that of the mean of the two cells.
    bool pointwise = false;
    /// Whether M solves the fluid's Riemann problem at the middle of the step, with the friction that the collision
    /// model declares. Otherwise it has the moments of f_free.
    bool riemann = false;
  };

  /// The key by which a case turns the fluid path off.
  static Parameter fluid_path_key() {
    return flag("fluid_path", "advance the moments alone where collisions make a species a fluid").by_default(true);
  }

  KineticFlux(const Plasma& plasma, Method method) : plasma_(plasma), method_(method) {}

  bool handles(Capability capability) const override {
    return capability == Capability::walls || capability == Capability::varying_collisions;
  }
  double stable_step(const StepRequest& request) const override;
  int halo(int /*axis*/, double /*dt*/) const override { return 2; }
  void advance(Pencil& pencil, double dt) const override;
  /// It takes `Method::riemann`.
  bool advance_fluid(Pencil& pencil, double dt) const override;

  struct Weights {
    Pack lead;      ///< the share of the step for which f has streamed when it is taken at the face
    Pack survival;  ///< the share of that f which has not collided
  };
  virtual Weights weights(const Pack& collisions_per_step) const = 0;

  /// Adjusts the species' moments at the face, from which M is built, unless a declared friction does so.
  virtual void balance(const Sample& /*sample*/, std::span<Moments> /*face*/, double /*dt*/,
                       Workspace& /*workspace*/) const {}

  const Method& method() const { return method_; }
  const Plasma& plasma() const { return plasma_; }

 private:
  const Plasma& plasma_;
  Method method_;
};

}  // namespace skp
