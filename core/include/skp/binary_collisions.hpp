#pragma once

#include <vector>

#include "skp/collision_model.hpp"
#include "skp/parameters.hpp"

namespace skp {

/// A base for collision models with the interspecies exchange of Andries, Aoki and Perthame, whose frequencies follow
/// the case's `law`. A derived model only writes `collide`. Species a has ν_a = Σ_r ν_ar, where
///
///     hard-sphere   ν_ar = 4 / (3 sqrt(2π) Kn) n_r sqrt(2 T_a / m_a + 2 T_r / m_r)
///     power         that times T_ar^(1/2 − ω), with T_ar = (m_r T_a + m_a T_r) / (m_a + m_r)
///     constant      ν_ar = F_ar(x, y, t) n_r / max(n_a, n_r)
///     coulomb       ν_ar = sqrt(2) Γ_ar n_r / (6 sqrt(π) μ²) (T_a / m_a + T_r / m_r)^(−3/2) Φ(slip)
///
/// The last is the exchange between two drifting Maxwellians under the Landau operator, with the reduced mass μ. Its
/// ν_a is Σ_r ν_ar 2 m_r / (m_a + m_r), the rate at which the species loses momentum, since light particles hardly
/// deflect heavy ones.
class SKP_API BinaryCollisions : public CollisionModel {
 public:
  /// `law`, the keys of the laws and `interspecies`, followed by the derived model's own parameters.
  static std::vector<Parameter> parameters(const std::vector<Parameter>& own = {});

  /// The same for a model that has the Coulomb law alone.
  static std::vector<Parameter> coulomb_parameters(const std::vector<Parameter>& own = {});

  BinaryCollisions(const Parameters& parameters, const Plasma& plasma)
      : BinaryCollisions(parameters, plasma, parameters.text("law")) {}

  void frequencies(std::span<const Moments> moments, std::span<Pack> frequency) const override;
  bool couples_species() const override;
  /// Each pair of species follows the exact solution for frequencies frozen at the middle of the step, so the
  /// exchange is L-stable, conservative and keeps temperatures positive.
  void exchange(std::span<Moments> moments, double dt) const override;
  /// The friction of that exchange. It is used if the derived model's `transport_rates` says so.
  void friction_rates(std::span<const Moments> moments, std::span<Pack> rate) const override;

  bool friction_depends_on_flow() const override { return coulomb_ > 0 || has_background(); }
  void exchange_heat_at(const SpaceTime& at, std::span<Moments> moments, double dt) const final;

  /// ν_ar / n_r, which is the same as ν_ra / n_a. It is zero where either species is absent.
  Pack pair_rate(const SpaceTime& at, int a, int r, const Moments& first, const Moments& second) const;
  /// The factor on that for the heat that the pair exchanges. It is 1, but for the Coulomb law at a slip.
  Pack conduction_share(int a, int r, const Moments& first, const Moments& second) const;
  /// Γ_ar = q_a² q_r² lnΛ / (4π ε0²), with the factor `interspecies`; 0 under the other laws.
  double coulomb_strength(int a, int r) const;

  bool varies() const override;
  void frequencies_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> frequency) const final;
  void exchange_at(const SpaceTime& at, std::span<Moments> moments, double dt) const final;
  void friction_rates_at(const SpaceTime& at, std::span<const Moments> moments, std::span<Pack> rate) const final;

 protected:
  BinaryCollisions(const Parameters& parameters, const Plasma& plasma, const std::string& law);

  const Plasma& plasma() const { return plasma_; }

  using Relaxation = RelaxationStep;
  /// As `relaxation_step`.
  Relaxation relaxation(const CollisionBatch& batch, int species, const Pack& collisions) const;

 private:
  enum class Passing { all, heat };

  void read_coulomb(const Parameters& parameters);
  Pack slip_squared(int a, int r, const Moments& first, const Moments& second) const;
  void exchange_pairs(const SpaceTime& at, std::span<Moments> moments, double dt, Passing passing) const;
  void read_frequencies(const Parameters& parameters);
  void exchange_pair(int a, int r, Moments& first, Moments& second, const Pack& rate, const Pack& heat_rate,
                     double dt) const;

  const Plasma& plasma_;
  double strength_ = 0;
  double exponent_ = 0;           ///< 1/2 − ω
  std::vector<Formula> given_{};  ///< F_ar, by a and then r; empty unless the law is `constant`
  double coulomb_ = 0;            ///< Γ for unit charges
  double interspecies_;
  std::vector<double> of_hard_spheres_{};  ///< ν_aa / (n sqrt(T)) by species; empty under the other laws
};

}  // namespace skp
