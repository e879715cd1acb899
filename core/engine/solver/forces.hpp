#pragma once

#include <span>

#include "sdk/friction.hpp"
#include "solver/model.hpp"

namespace skp {

/// What forces change at one point: each species' mean velocity, and last the electric field.
using Motion = std::span<Vector>;

/// The stiff, linear part of the equations in a batch of cells, at one point of random space:
///
///     du_a/dt = q_a / (m_a r) (E + u_a × B) + Σ_r K_ar (u_r − u_a) − ν_a u_a,        dE/dt = −Σ_a q_a n_a u_a / ε.
///
/// ν_a is the drag of a background. In short, y′ = A y + s, where s is what sources add. A step solves y_end = y + dt
/// (A ȳ + s). The mean ȳ is (y + y_end) / 2, except that slips between species take their exact mean under friction. So
/// oscillations keep their energy, a slip that nothing sustains decays exactly, and a slip that the field sustains is
/// that of Ohm's law, all for any step.
class Forces {
 public:
  /// Densities, B and the rates of friction are frozen at `moments` and `magnetic`, and the sources `at` one time.
  Forces(const Physics& physics, std::span<const Moments> moments, const Vector& magnetic, const SpaceTime& at,
         Workspace& workspace);

  /// The sum of a species' rates of friction and drag.
  Pack slowing(int species) const;
  /// With that of the sources.
  const Vector& magnetic() const { return magnetic_; }
  /// The energy that the sources give in a step with this mean.
  Pack work(Motion mean, double dt) const;

  /// Whether friction is part of A. Otherwise it is left to the collision model's `exchange`.
  static bool include_friction(const Physics& physics);

  /// What a step did, besides changing y. The spans are the caller's.
  struct Outcome {
    Motion mean;                ///< ȳ
    std::span<Vector> impulse;  ///< the change in each velocity that is due to the field
    std::span<Vector> turn;     ///< as in VelocityMap; empty if it is not wanted

    static Outcome blank(int species, Scratch& scratch, bool with_turn = false) {
      const std::span<Vector> all = scratch.take<Vector>(3 * species + 1);
      return {all.first(species + 1), all.subspan(species + 1, species), all.last(with_turn ? species : 0)};
    }
  };
  void advance(Motion y, double dt, const Outcome& outcome) const;

  /// Adds the energy that friction took in that step to the temperatures. `start` is y before it. Returns the
  /// energy that a background gave.
  Pack heat(std::span<Moments> moments, Motion start, Motion end, Motion mean, double dt) const;

  /// Transport adds g dt to y between the steps of the forces. In a steady state, where A ȳ + g = 0, y is then
  /// ȳ + Θ g dt before the forces act and ȳ − (1 − Θ) g dt after, with Θ = 1/2 + lag(K dt). These add `sign` times the
  /// sizes of those two offsets.
  void add_offset_before(Motion y, std::span<const Vector> g, double dt, double sign) const;
  void add_offset_after(Motion y, std::span<const Vector> g, double dt, double sign) const;

 private:
  Pack relax_to_background(int a, Moments& moments, Motion start, Motion end, const Pack& lost, double dt) const;
  void take_sources(const SpaceTime& at);
  void add_offset(Motion y, std::span<const Vector> g, double dt, double sign, double lag_sign) const;
  void advance_by_field_solver(Motion y, double dt, const Outcome& outcome) const;
  void advance_together(Motion y, double dt, std::span<const Pack> stretch, const Outcome& outcome) const;

  const Physics& physics_;
  const Plasma& plasma_;
  int species_;
  std::span<const Moments> moments_;
  Vector magnetic_;
  std::optional<ElectricField> lorentz_;
  bool with_friction_;
  Workspace& workspace_;
  Scratch scratch_;
  Friction friction_;
  std::span<Vector> push_;  ///< s; empty without sources
};

/// Whether the forces include friction in any sample.
bool any_friction(const Model& model);

/// The size of the part of B that turns so many components of a velocity.
inline Pack felt_strength(const Vector& magnetic, int components) {
  return components == 3 ? sqrt(dot(magnetic, magnetic)) : components == 2 ? abs(magnetic[2]) : 0;
}

inline Pack plasma_frequency_squared(const Plasma& plasma, std::span<const Moments> moments) {
  Pack sum = 0;
  for (int s = 0; s < plasma.species_count(); ++s)
    sum += plasma.species[s].charge * plasma.charge_to_mass(s) / plasma.permittivity() * moments[s].density;
  return sum;
}

/// Σ ω_p² / Ω². Where it is small, the current does not act back on the gyration.
inline Pack susceptibility_across_field(const Plasma& plasma, std::span<const Moments> moments,
                                        const Vector& magnetic) {
  Pack inertia = 0;
  for (int s = 0; s < plasma.species_count(); ++s) {
    if (plasma.species[s].charge != 0) inertia += plasma.species[s].mass * moments[s].density;
  }
  return inertia / (plasma.debye_length * plasma.debye_length * dot(magnetic, magnetic));
}
inline constexpr double free_gyration_below = 0.2;

}  // namespace skp
