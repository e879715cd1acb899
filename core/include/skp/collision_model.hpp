#pragma once

#include <limits>
#include <span>

#include "skp/component.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// Every species in a batch of cells, for one sample of the random inputs. The spans have an entry per species.
struct CollisionBatch {
  std::span<const Distribution> f;
  std::span<const Moments> moments;  ///< the moments that f has on entry
  std::span<const Moments> target;   ///< the same after `exchange`: the moments that f must have on return
  std::span<const Pack> frequency;   ///< from `frequencies`, at the middle of the step
  Workspace& workspace;
  SpaceTime at{};  ///< the cells' centres, and the middle of the step
};

/// What a model tells the solver of its transport coefficients. When a step spans many collisions, these and not
/// `collide` set the viscosity, the heat conduction and the resistivity. The default is that of BGK.
struct TransportRates {
  double stress = 1;     ///< a small stress decays at this times ν, so the viscosity is p / (stress ν)
  double heat_flux = 1;  ///< the same for a small heat flux; over `stress`, it is the Prandtl number
  /// Whether `friction_rates` gives all that `exchange` does to the velocities. If not, friction is split from the
  /// field's force, and the step sets the resistivity where both are stiff.
  bool friction = false;
};

/// Solves ∂f/∂t = Q(f), cell by cell. Constructed from (const Parameters&, const Plasma&).
class SKP_API CollisionModel : public Component {
 public:
  static constexpr Kind kind = Kind::collision;

  /// Whether the model can act on this velocity setting. A case with any other is refused.
  virtual bool supports(const VelocityGrid& /*grid*/) const { return true; }

  /// Each species' collision frequency ν, which is the unit of `transport_rates`.
  virtual void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const = 0;

  /// Advances f by `dt`, which may be far above 1 / ν.
  virtual void collide(const CollisionBatch& batch, double dt) const = 0;

  /// Whether collisions pass momentum and energy between species, through `exchange`.
  virtual bool couples_species() const { return false; }

  /// Advances the velocities and temperatures by `dt` under that exchange alone.
  virtual void exchange(std::span<Moments> /*moments*/, double /*dt*/) const {}

  /// The ν dt above which the result of `collide` depends on the moments alone, to round-off. The solver then
  /// saves the work of preparing f, and `collide` must overwrite it without reading it.
  virtual double forgets_after() const { return memory(); }
  /// Its name in release 1.0.
  virtual double memory() const { return std::numeric_limits<double>::infinity(); }

  virtual TransportRates transport_rates() const { return {}; }

  /// K in du_a/dt = Σ_r K_ar (u_r − u_a), as `rate[a * species + r]`, which starts at zero. It conserves momentum, so
  /// m_a n_a K_ar = m_r n_r K_ra. Each pair shares the heat of its friction in inverse proportion to its masses.
  virtual void friction_rates(std::span<const Moments> /*moments*/, std::span<Pack> /*rate*/) const {}

  /// Whether the rates depend on place or time. The solver then calls the next three in place of their namesakes.
  virtual bool varies() const { return false; }
  virtual void frequencies_at(const SpaceTime& /*at*/, std::span<const Moments> moments,
                              std::span<Pack> frequency) const {
    frequencies(moments, frequency);
  }
  virtual void exchange_at(const SpaceTime& /*at*/, std::span<Moments> moments, double dt) const {
    exchange(moments, dt);
  }
  virtual void friction_rates_at(const SpaceTime& /*at*/, std::span<const Moments> moments,
                                 std::span<Pack> rate) const {
    friction_rates(moments, rate);
  }
};

}  // namespace skp
