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
};

/// Solves ∂f/∂t = Q(f), cell by cell. Constructed from (const Parameters&, const Plasma&).
class SKP_API CollisionModel : public Component {
 public:
  static constexpr Kind kind = Kind::collision;

  /// Whether the model can act on this velocity setting. A case with any other is refused.
  virtual bool supports(const VelocityGrid& /*grid*/) const { return true; }

  /// Each species' collision frequency ν. Fluxes take the viscosity to be p / ν.
  virtual void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const = 0;

  /// Advances f by `dt`, which may be far above 1 / ν.
  virtual void collide(const CollisionBatch& batch, double dt) const = 0;

  /// Whether collisions pass momentum and energy between species, through `exchange`.
  virtual bool couples_species() const { return false; }

  /// Advances the velocities and temperatures by `dt` under that exchange alone.
  virtual void exchange(std::span<Moments> /*moments*/, double /*dt*/) const {}

  /// The ν dt above which the result of `collide` depends on the moments alone, to round-off. The solver then
  /// saves the work of preparing f, and `collide` must overwrite it without reading it.
  virtual double memory() const { return std::numeric_limits<double>::infinity(); }
};

}  // namespace skp
