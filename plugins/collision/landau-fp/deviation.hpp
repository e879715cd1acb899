#pragma once

#include "lattice.hpp"

namespace landau {

/// A Maxwellian as the operator sees it. No grid resolves one that is much narrower than a cell, so it is no narrower.
struct Bell {
  Bell(const Gas& gas, double mass, const Lattice& lattice)
      : density(gas.density),
        centre(gas.velocity),
        variance(std::max(gas.temperature / mass, 0.3 * std::pow(lattice.widest_step(), 2))) {}

  double density;
  Triple centre;
  double variance;
};

/// What one species does to another.
struct Encounter {
  Bell partner;
  double strength;    ///< Γ / (2 m²)
  double mass_ratio;  ///< m / m_partner
  /// ∇∇G and ∇∇²G of the partner's deviation from its Maxwellian, on this species' lattice.
  const Coefficients& of_deviation;
};

/// Beyond what the two Maxwellians exchange: the gain of n u, and that of n |v − u|² / 2.
struct Excess {
  Triple flow{};
  double heat = 0;
  Triple between_bells{};  ///< the Maxwellians' own gain of n u, as the grid sees it
};

/// The equation for one species' deviation δ = f − M from its Maxwellian, with frozen coefficients:
///
///     ∂δ/∂t = (1 − P) [∇·(D ∇δ − A δ) + ∇·(D ∇M − A M)].
///
/// P takes away the mass, momentum and energy, which belong to M. Fluxes lie at the points, and both derivatives are
/// central and of fourth order. So a D with no part along v, as ions give electrons, changes no particle's energy. Such
/// differences do not see a zigzag, which an eighth difference damps. No flux crosses the ends of the grid.
class DeviationEquation {
 public:
  DeviationEquation(const Lattice& lattice, skp::Scratch& scratch, skp::Workspace& workspace);

  /// Call these three in turn. `drift` is a part of A, and `deviation` has to last until the end.
  void begin(const Bell& own, const Triple& drift, ConstValues deviation);
  Excess add(const Encounter& encounter);
  void end();

  /// result ← ∂δ/∂t.
  void rate(ConstValues deviation, Values result) const;
  /// x ← (1 − step L)⁻¹ x, where L is the linear part of that. Residuals below `negligible` need no work.
  void solve(double step, Values x, double negligible) const;
  /// x ← (1 − P) x.
  void project(Values x) const;

 private:
  void apply(ConstValues x, Values result) const;
  void tabulate_bell();

  Lattice lattice_;
  skp::Workspace& workspace_;
  Bell own_;
  ConstValues deviation_;
  Coefficients total_;
  Values source_, diagonal_;
  std::array<Values, 3> damping_, gradient_, source_flux_;
  std::array<Values, 3> offset_, factor_;  ///< along each axis: v − u in thermal speeds, and the factor of M
  std::array<double, 25> gram_{};
};

/// The root of the sum of squares.
double norm(ConstValues x);

}  // namespace landau
