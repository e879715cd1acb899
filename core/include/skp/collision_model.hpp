#pragma once

#include <limits>
#include <optional>
#include <span>
#include <string>

#include "skp/component.hpp"
#include "skp/plasma.hpp"
#include "skp/workspace.hpp"

namespace skp {

/// Every species in a batch of cells, for one sample of the random inputs. The spans have an entry per species.
struct CollisionBatch {
  std::span<const Distribution> f;   ///< of every species, so one may read another's
  std::span<const Moments> moments;  ///< the moments that f has on entry
  std::span<const Moments> target;   ///< the same after `exchange`: the moments that f must have on return
  std::span<const Pack> frequency;   ///< from `frequencies`, at the middle of the step
  Workspace& workspace;
  SpaceTime at{};     ///< the cells' centres, and the middle of the step
  int cells = lanes;  ///< the lanes after these are padding, which a model may skip
  /// For a model that finds the velocities itself: those at the start of the step, and what the forces add during it.
  /// The difference between `moments` and `start` is the part of that which f has been shifted by. Empty if no force
  /// acts.
  std::span<const Vector> start{}, impulse{};
};

/// What a model promises of `collide`. The run holds it to the first five, and `--verify-plugin` to all.
struct CollisionInvariants {
  bool mass = true;      ///< of each species
  bool momentum = true;  ///< of all species together
  bool energy = true;
  bool target = true;    ///< each species ends with `CollisionBatch::target`; if not, the solver takes the moments of f
  bool positive = true;  ///< f stays non-negative
  bool entropy = true;   ///< it does not fall
  bool maxwellian = true;  ///< any Maxwellian that the species share stays, and is where f ends
};

/// What a gas at rest, which is no species of the case, does to one that is. With d degrees of freedom,
///
///     du/dt = −momentum u,        dE/dt = −energy (E − d temperature / 2),        E = (m |u|² + d T) / 2.
struct BackgroundDrag {
  Pack momentum{};
  Pack energy{};
  Pack temperature{};
};

/// f ← survival f + (1 − survival) M takes f to its target if M has the moments `equilibrium`.
struct RelaxationStep {
  Pack survival;
  Moments equilibrium;
};
/// The survival is exp(−`collisions`), or less where the equilibrium would otherwise be too cold.
SKP_API RelaxationStep relaxation_step(const Species& species, const Moments& now, const Moments& target,
                                       const Pack& collisions);

/// What a model tells the solver of its transport coefficients. When a step spans many collisions, these and not
/// `collide` set the viscosity, the heat conduction and the resistivity. The default is that of BGK.
struct TransportRates {
  double stress = 1;     ///< a small stress decays at this times ν, so the viscosity is p / (stress ν)
  double heat_flux = 1;  ///< the same for a small heat flux; over `stress`, it is the Prandtl number
  /// Whether `friction_rates` gives all that `exchange` does to the velocities. If not, friction is split from the
  /// field's force, and the step sets the resistivity where both are stiff.
  bool friction = false;
  /// Whether, with many collisions, the model is Navier–Stokes with these rates and with `exchange`. Where that holds,
  /// the solver then advances the moments alone. Beside kinetic species, a fluid has an empty f, which `collide` skips.
  bool fluid_limit = false;
};

/// Solves ∂f/∂t = Q(f), cell by cell. Constructed from (const Parameters&, const Plasma&).
class SKP_API CollisionModel : public Component {
 public:
  static constexpr Kind kind = Kind::collision;
  /// The number of collisions that leaves less than round-off of f.
  static constexpr double collisions_to_forget = 36;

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

  /// Whether those rates or the drag depend on the velocities. The solver then predicts these for the middle of the
  /// step.
  virtual bool friction_depends_on_flow() const { return has_background(); }
  /// The part of `exchange` that friction leaves: heat passes between the species, whose velocities stay.
  virtual void exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const;

  /// Whether the species also collide with a gas at rest. The solver takes that drag through the step together with the
  /// forces, and puts it into `CollisionBatch::target`. The entries start at zero.
  virtual bool has_background() const { return false; }
  virtual void background_drag(const SpaceTime& /*at*/, std::span<const Moments> /*moments*/,
                               std::span<BackgroundDrag> /*drag*/) const {}

  /// A run that breaks one fails. A model that declares none is expected to keep all, and earns a warning if not.
  virtual std::optional<CollisionInvariants> declared_invariants() const { return {}; }
  /// A warning for the user if the model does not suit this many collisions in a step, ν dt.
  virtual std::optional<std::string> unsuited_to(double /*collisions_per_step*/) const { return {}; }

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
